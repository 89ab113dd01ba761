"""The fixed model against simulators and the reference model, on one core and in processor time."""

import json
import resource
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.commands import verdict
from benchmarks.versions import versions
from fso_combiner import Config, FixedModel, ReferenceModel, export_rtl, export_vectors, load_config
from fso_combiner.base.arrays import Codes
from fso_combiner.base.cores import core_count
from fso_combiner.calibration.prepare import prepare_input
from fso_combiner.config.files import preset_names
from fso_combiner.design.build import design_of
from fso_combiner.design.design import Design
from fso_combiner.fixed.adc import digitize
from fso_combiner.rtl import tools
from fso_combiner.rtl.export import FILE_LIST, PLAIN_BENCH
from fso_combiner.vectors.packing import pack_words, unpack_words, whole_byte_bits
from tools.verification.verilator import verilator

DESIGNS = {
    "default": ("paper", {}, 25),
    "4 apertures": ("paper", {"link.apertures": 4}, 20),
    "lab": ("lab", {}, 20),
    "rfsoc": ("rfsoc", {}, 20),
}
"""The preset, its overrides, and the target: how many times as fast as Verilator the model should be."""
_REDUCED_SYMBOLS = 16384
_BENCH = Path(__file__).with_name("native_bench.cpp")
_FAST = "-O3 --x-assign fast --x-initial fast -MAKEFLAGS OPT_FAST=-O3 -CFLAGS -march=native".split()
Timed = tuple[float, Codes]
"""Seconds, and the output codes as (samples, 4)."""


def _fastest(work: Callable[[], Codes], repeats: int) -> Timed:
    seconds = []
    for _ in range(repeats):
        start = time.thread_time()
        output = work()
        seconds.append(time.thread_time() - start)
    return min(seconds), output


def calibrated_input(config: Config, reduced: bool) -> tuple[Config, Codes]:
    """The design with its front end set for its own link, and that link's ADC codes."""
    prepared = prepare_input(config.override({"link.symbols": _REDUCED_SYMBOLS}) if reduced else config, None)
    field = prepared.source.read(0, prepared.source.samples) * prepared.gain
    return prepared.config, digitize(field, design_of(prepared.config))[0]


def time_model(config: Config, adc: Codes) -> Timed:
    models = [FixedModel(config) for _ in range(9)]
    return _fastest(lambda: models.pop().process_codes(adc), len(models))


def _build(folder: Path) -> None:
    (folder / _BENCH.name).write_bytes(_BENCH.read_bytes())
    sources = [*(folder / FILE_LIST).read_text().split(), _BENCH.name]
    done = verilator(["--cc", "--exe", "--build", "--top-module", "fso_combiner", *_FAST, *sources], folder)
    if done.returncode:
        raise RuntimeError(done.stderr)


def _time_verilator(design: Design, adc: Codes, folder: Path) -> Timed:
    beats, output = adc.reshape(len(adc) // design.lanes, -1), design.formats["output"]
    in_bytes = whole_byte_bits(beats.shape[1] * design.formats["adc"].width) // 8
    out_bytes = whole_byte_bits(4 * design.lanes * output.width) // 8
    words = pack_words(beats, design.formats["adc"].width)
    (folder / "in.bin").write_bytes(b"".join(word.to_bytes(in_bytes, "little") for word in words))
    command = ["obj_dir/Vfso_combiner", "in.bin", str(in_bytes), "out.bin", str(out_bytes)]
    seconds = min(float(subprocess.check_output(command, cwd=folder)) for _ in range(3))
    raw = (folder / "out.bin").read_bytes()
    words = [int.from_bytes(raw[i : i + out_bytes], "little") for i in range(0, len(raw), out_bytes)]
    return seconds, unpack_words(words, 4 * design.lanes, output).reshape(-1, 4)


def _rate(name: str, timed: Timed, expected: Codes) -> float:
    """Samples a second, if the output has the fixed model's bits."""
    seconds, output = timed
    if not output.any() or not np.array_equal(output, expected[: len(output)]):
        raise RuntimeError(f"{name} and the fixed model give different bits, or none")
    return len(output) / seconds


def against_verilator(reduced: bool) -> dict[str, Any]:
    inputs, results = {}, {}
    for name, (preset, overrides, _) in DESIGNS.items():
        if preset in preset_names():
            inputs[name] = calibrated_input(load_config(preset, overrides), reduced)
        else:
            print(f"{name} is skipped: there is no such preset")
    with tools.scratch_folder() as scratch:
        folders = {name: export_rtl(inputs[name][0], scratch / str(index)) for index, name in enumerate(inputs)}
        with ThreadPoolExecutor(core_count()) as builders:
            list(builders.map(_build, reversed(folders.values())))
        for name, (config, adc) in inputs.items():
            seconds, expected = time_model(config, adc)
            model, least = len(adc) / seconds, DESIGNS[name][2]
            simulator = _rate(f"Verilator on {name}", _time_verilator(design_of(config), adc, folders[name]), expected)
            results[name] = {"model": model, "verilator": simulator, "ratio": model / simulator, "least_ratio": least}
            print(
                f"{name:<13} model {model:>11,.0f} samples/s   Verilator {simulator:>10,.0f}, the same bits   "
                f"{model / simulator:4.1f} times as fast{verdict(model / simulator >= least, str(least), reduced)}",
                flush=True,
            )
    return {"samples_per_second": results}


def _time_icarus(config: Config, gain: float, samples: int, folder: Path) -> Timed:
    """The plain bench, twice: the difference between a short and a long run leaves out loading and draining."""
    subprocess.run(["iverilog", "-o", "bench.vvp", "-f", FILE_LIST, PLAIN_BENCH], cwd=folder, check=True)
    seconds = []
    for length in (samples // 10, samples):
        settings = {"vectors.samples": length, "vectors.traces": "none", "input.gain": gain}
        export_vectors(config.override(settings), folder / "set")
        start = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.check_output(["vvp", "bench.vvp", "+vectors=set", "+dump=dump.hex", "+full_rate"], cwd=folder)
        seconds.append(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - start)
    words = [int(line, 16) for line in (folder / "dump.hex").read_text().split()]
    output = unpack_words(words, 4, design_of(config).formats["output"])
    return (seconds[1] - seconds[0]) * samples / (samples - samples // 10), output


def other_implementations(reduced: bool) -> dict[str, Any]:
    """Icarus and the reference model, on the default design."""
    config, share = Config().override({"link.symbols": _REDUCED_SYMBOLS}), 10 if reduced else 1
    prepared = prepare_input(config, None)
    adc, _ = digitize(prepared.source.read(0, 2000 // share) * prepared.gain, design_of(config))
    with tools.scratch_folder() as scratch:
        runs = {"Icarus": _time_icarus(config, prepared.gain, len(adc), export_rtl(config, scratch / "rtl"))}
    for library, samples in (("apytypes", len(adc)), ("fxpmath", 60 // share)):
        model = ReferenceModel(config, library)
        runs[f"ReferenceModel in {library}"] = _fastest(partial(model.process_codes, adc[:samples]), repeats=1)
    expected = FixedModel(config).process_codes(adc)
    rates = {name: _rate(name, timed, expected) for name, timed in runs.items()}
    for name, rate in rates.items():
        print(f"{name:<27} {rate:>7,.0f} samples/s, the same bits", flush=True)
    return {"samples_per_second": rates}


def shapes(reduced: bool) -> dict[str, Any]:
    """The fixed model on designs of several shapes, beside the release's."""
    command = [Path(__file__).with_name("shapes.py"), 1 << (12 if reduced else 16)]
    rates = {version.name: json.loads(version.python(command)) for version in versions()}
    for shape in rates["now"]:
        figures = (f"{name}: {own[shape] / 1e6:5.1f}" for name, own in rates.items() if own[shape])
        print(f"{shape:<13} million samples/s   {'   '.join(figures)}", flush=True)
    return {"samples_per_second": rates}
