"""A long run with no reset on a native Verilator bench, against the model as it goes."""

import argparse
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np

from fso_combiner import Config, FixedModel, simulate_link
from fso_combiner.calibration.levelling import input_gain
from fso_combiner.captures.source import Source
from fso_combiner.cli.options import add_config, given_config
from fso_combiner.conformance.stimuli import Stimuli
from fso_combiner.cosim.register_map import stored_words
from fso_combiner.design.build import design_of
from fso_combiner.design.design import Design
from fso_combiner.design.register_codecs import WORD_MASK
from fso_combiner.design.registers import REGISTERS, status_words
from fso_combiner.fixed.adc import digitize
from fso_combiner.rtl import tools
from fso_combiner.rtl.export import write_sources
from tools.verification.verilator import build_native

_BENCH = Path(__file__).with_name("soak_bench.cpp")
_LINK_SAMPLES = 1 << 17
_HARSH_SCENES = 16
_HARSH_BEATS = 2048


def build(design: Design, sources: list[Path]) -> Path:
    named = design.signals
    shape = {"DRAIN_CLOCKS": max(design.pipeline.stages.values())}
    for side, signal in (("IN", named["input"]), ("OUT", named["output"])):
        shape |= {f"{side}_CODES": signal.size, f"{side}_WIDTH": signal.format.width}
    flags = ["-CFLAGS", " ".join(f"-D{name}={value}" for name, value in shape.items()), "-MAKEFLAGS", "OPT_FAST=-O2"]
    return build_native(_BENCH, sources, flags)


def scenes(config: Config) -> Iterator[tuple[dict[str, object], np.ndarray]]:
    """In turn, a new link under the configured controls, and short harsh inputs under random ones."""
    stimuli, design, rng = Stimuli(config), design_of(config), np.random.default_rng(config.link.seed)
    for seed in count(config.link.seed):
        link = config.override({"link.seed": seed, "link.symbols": _LINK_SAMPLES // 2}).link
        field = simulate_link(link).field
        yield vars(design.controls), digitize(field * input_gain(Source.from_array(field), config), design)[0]
        for _ in range(_HARSH_SCENES):
            yield stimuli.harsh_controls(rng), stimuli.harsh_input(rng, int(rng.integers(1, _HARSH_BEATS)))


def blocks(config: Config, beats: int) -> Iterator[bytes]:
    model, design, done = FixedModel(config), design_of(config), 0
    for changes, adc in scenes(config):
        model.write(**changes)
        before, adc = model.saturations, adc[: (beats - done) * design.lanes]
        rows = len(adc) // design.lanes
        codes = np.hstack([adc.reshape(rows, -1), model.process_codes(adc).reshape(rows, -1)])
        done += rows
        writes = stored_words(design, model.controls) | {REGISTERS["SATURATED"].address: WORD_MASK}
        raised = {name: count - before[name] for name, count in model.saturations.items()}
        reads = status_words(design, model.state_codes, raised, done)
        parts = [len(writes), rows, len(reads)], list(writes.items()), codes, list(reads.items())
        yield b"".join(np.asarray(part).astype(np.uint32).tobytes() for part in parts)
        if done == beats:
            return


def verdict_on(bench: Path, played: Iterable[bytes]) -> str:
    with subprocess.Popen([bench], cwd=bench.parents[1], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        with suppress(BrokenPipeError):
            process.stdin.writelines(played)
        return process.communicate()[0].decode().strip() or f"FAIL: the bench ended with status {process.returncode}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_config(parser)
    parser.add_argument("--beats", type=int, default=10**8)
    options = parser.parse_args()
    config = given_config(options)
    design = design_of(config)
    with tools.scratch_folder() as scratch:
        bench = build(design, write_sources(design, scratch))
        other = config.override({"hardware.cordic_stages": config.hardware.cordic_stages - 1})
        if "the output differs" not in verdict_on(bench, blocks(other, _HARSH_BEATS)):
            sys.exit("the bench accepts the output of another design, so its pass would mean nothing")
        verdict = verdict_on(bench, blocks(config, options.beats))
    print(verdict)
    sys.exit(not verdict.startswith(f"PASS: {options.beats} beats"))
