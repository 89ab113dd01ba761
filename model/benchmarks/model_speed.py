"""The fixed model against Verilator, on one core and in processor time."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from fso_combiner import Config, FixedModel, load_config
from fso_combiner.base.arrays import Codes
from fso_combiner.calibration.prepare import prepare_input
from fso_combiner.design.build import design_of
from fso_combiner.design.design import Design
from fso_combiner.fixed.adc import digitize
from fso_combiner.rtl.export import write_sources
from fso_combiner.rtl.tools import scratch_folder
from fso_combiner.vectors.packing import pack_words, unpack_words, whole_byte_bits
from tools.measure.trials import Cells
from tools.verification.verilator import build_native

DESIGNS = {
    "The default: 16 apertures": Config(),
    "4 apertures": load_config("paper", {"link.apertures": 4}),
    "`lab`": load_config("lab"),
    "`rfsoc`": load_config("rfsoc"),
}
_BENCH = Path(__file__).with_name("native_bench.cpp")
_FAST = "--x-assign fast --x-initial fast -MAKEFLAGS OPT_FAST=-O3 -CFLAGS -march=native".split()


def _time_model(config: Config, adc: Codes) -> tuple[float, Codes]:
    seconds = []
    for model in [FixedModel(config) for _ in range(9)]:
        start = time.thread_time()
        output = model.process_codes(adc)
        seconds.append(time.thread_time() - start)
    return min(seconds), output


def _time_verilator(design: Design, adc: Codes) -> tuple[float, Codes]:
    beats, output = adc.reshape(len(adc) // design.lanes, -1), design.formats["output"]
    in_bytes = whole_byte_bits(beats.shape[1] * design.formats["adc"].width) // 8
    out_bytes = whole_byte_bits(4 * design.lanes * output.width) // 8
    words = pack_words(beats, design.formats["adc"].width)
    with scratch_folder() as folder:
        bench = build_native(_BENCH, write_sources(design, folder), _FAST)
        (folder / "in.bin").write_bytes(b"".join(word.to_bytes(in_bytes, "little") for word in words))
        command = [bench, "in.bin", str(in_bytes), "out.bin", str(out_bytes)]
        seconds = min(float(subprocess.check_output(command, cwd=folder)) for _ in range(3))
        raw = (folder / "out.bin").read_bytes()
    words = [int.from_bytes(raw[i : i + out_bytes], "little") for i in range(0, len(raw), out_bytes)]
    return seconds, unpack_words(words, 4 * design.lanes, output).reshape(-1, 4)


def against_verilator(reduced: bool) -> Cells:
    """Both take the ADC codes of the design's own link, with the front end calibrated for it."""
    rows = []
    for name, config in DESIGNS.items():
        prepared = prepare_input(config.override({"link.symbols": 16384}) if reduced else config, None)
        design = design_of(prepared.config)
        adc, _ = digitize(prepared.source.read(0, prepared.source.samples) * prepared.gain, design)
        (model, expected), (verilator, output) = _time_model(prepared.config, adc), _time_verilator(design, adc)
        if not output.any() or not np.array_equal(output, expected):
            sys.exit(f"{name}: Verilator and the fixed model give different bits, or none")
        rows.append([name, f"{len(adc) / model:,.0f}", f"{len(adc) / verilator:,.0f}", f"{verilator / model:.1f}"])
    return ["design", "`FixedModel`, samples a second", "Verilator", "times as fast"], rows
