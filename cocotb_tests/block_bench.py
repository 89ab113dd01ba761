"""What the block benches share: a launcher for pytest, and a driver that streams arrays through a block."""

import json
import os

import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from fso_combiner.base import shipped
from fso_combiner.design.build import design_of
from fso_combiner.design.core_parameters import EXP_TABLE_FILE
from fso_combiner.design.parameters import exp_table_text, rtl_parameters
from fso_combiner.reference import numbers
from fso_combiner.rtl import tools
from fso_combiner.rtl.sources import copy_configured, verilog_files, with_defaults
from fso_combiner.vectors.packing import pack_lines
from helpers import BlockStimulus, configure

SIMULATOR = os.environ.get("SIM", "icarus")
WAVES = os.environ.get("WAVES") == "1"
BEATS = 400

DESIGNS = {
    "paper": dict(link_apertures=4),
    "robust": dict(
        link_apertures=5,
        loop_rule="robust",
        loop_error="multi_radius",
        hardware_lanes=4,
        hardware_rounding="half_even",
        hardware_update_rounding="floor",
        hardware_adders_per_clock=1,
        hardware_weight_min_octaves=-3,
        bits_cordic=8,
        bits_phase=14,
        headroom_gradient=-3,
    ),
}
OPTIONS = {
    "lab": dict(link_apertures=2, loop_rule="robust", loop_polarization="jones", front_end_mode="set"),
    "bpsk": dict(
        link_apertures=2,
        link_modulation="bpsk",
        loop_polarization="jones",
        front_end_mode="set",
        front_end_taps=6,
        front_end_max_skew_samples=7,
        hardware_lanes=4,
        hardware_rounding="half_even",
        bits_jones=5,
        bits_phase=11,
        bits_corrected=6,
    ),
    "one polarisation": dict(link_apertures=2, link_polarizations=1, hardware_polarizations=1, front_end_mode="set"),
}


def for_designs(*names):
    return pytest.mark.parametrize("settings", [(DESIGNS | OPTIONS)[name] for name in names], ids=names)


for_each_design = for_designs(*DESIGNS)


def launch(request, top, settings, parameters=lambda design, defaults: {}):
    """Build the module `top` for a design, and run the calling file's cocotb test of the same name.

    The block takes the top level's parameters of the same names, and then those that `parameters` gives.
    """
    folder = request.getfixturevalue("tmp_path")
    design = design_of(configure(**settings))
    values = rtl_parameters(design)
    values |= parameters(design, values)
    sources = copy_configured(verilog_files(shipped.HDL), folder, values)
    block = folder / f"{top}.v"
    block.write_text(with_defaults(block.read_text(), values))
    (folder / EXP_TABLE_FILE).write_text(exp_table_text(design))
    environment = {"FSO_SETTINGS": json.dumps(settings)}
    module = request.path.stem
    passed = tools.run_cocotb(SIMULATOR, sources, top, module, folder, environment, tests=rf"\.{top}", waves=WAVES)
    assert passed, (folder / tools.TEST_LOG).read_text()


def stimulus():
    return BlockStimulus(configure(**json.loads(os.environ["FSO_SETTINGS"])), BEATS)


def words(handle, codes):
    """A row of codes per beat, packed to fill a port."""
    codes = numbers.codes(codes) if hasattr(codes, "frac_bits") else codes
    rows = np.asarray(codes, np.int64).reshape(len(codes), -1)
    width, spare = divmod(len(handle), rows.shape[1])
    assert not spare, f"{handle._name} has {len(handle)} bits for {rows.shape[1]} codes"
    return [int(line, 16) for line in pack_lines(rows, width).split()]


async def reset(dut):
    Clock(dut.clk, 10, "ns").start(start_high=False)
    if hasattr(dut, "rst"):
        dut.rst.value = 1
        await RisingEdge(dut.clk)
        dut.rst.value = 0


async def stream(dut, inputs, outputs):
    """Drive and compare ports, each given as (a row of codes per beat, the clock of its first beat)."""
    driven, expected = (
        [(getattr(dut, port), words(getattr(dut, port), codes), start) for port, (codes, start) in ports.items()]
        for ports in (inputs, outputs)
    )
    for handle, _, _ in driven:
        handle.value = 0
    await reset(dut)
    assert all(rows for _, rows, _ in expected), "an output has no expected value"
    for clock in range(max(start + len(rows) for _, rows, start in expected)):
        for handle, rows, start in driven:
            handle.value = rows[clock - start] if 0 <= clock - start < len(rows) else 0
        await RisingEdge(dut.clk)
        for handle, rows, start in expected:
            if 0 <= clock - start < len(rows):
                wanted = f"{rows[clock - start]:0{len(handle)}b}"
                assert str(handle.value) == wanted, f"{handle._name}, beat {clock - start}"
