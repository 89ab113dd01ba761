"""Benches of the forward blocks, against the reference model's blocks of the same names."""

import cocotb
import numpy as np
import pytest

from block_bench import BEATS, DESIGNS, for_designs, for_each_design, launch, stimulus, stream
from fso_combiner.reference.numbers import integers


def clocks(b, first, last):
    return b.design.pipeline.stages[last] - b.design.pipeline.stages[first]


@cocotb.test()
async def fso_basis(dut):
    b = stimulus()
    adc, in_use = b.random("corrected" if b.shape.taps else "adc", b.lanes, 4), b.rng.random((BEATS, 1, 1)) < 0.9
    await stream(
        dut, {"adc": (adc, 0), "in_use": (in_use, 0)}, {"basis": (b.blocks.basis(adc * integers(in_use, adc)), 1)}
    )


@for_designs(*DESIGNS, "one polarisation")
def test_basis(request, settings):
    launch(request, "fso_basis", settings, lambda _, p: dict(ADC_WIDTH=p.get("CORRECTED_WIDTH", p["ADC_WIDTH"])))


@cocotb.test()
async def fso_jones(dut):
    b = stimulus()
    field, matrix = b.random("cordic", b.lanes, 4), b.random("jones", 4)
    await stream(dut, {"basis": (field, 0), "matrix": (matrix, 0)}, {"aligned": (b.blocks.jones(field, matrix), 3)})


@for_designs("lab", "bpsk")
def test_jones(request, settings):
    launch(request, "fso_jones", settings)


@cocotb.test()
async def fso_cordic(dut):
    """Every angle, on both sides."""
    b = stimulus()
    turns = b.design.formats["angle"]
    every = np.arange(turns.lowest, turns.highest + 1)
    angle = b.fixed("angle", np.stack([every, every[::-1]], axis=-1))
    field = b.fixed("cordic", b.draw("cordic", len(every), b.lanes, 4, share=2))
    rotated = b.blocks.cordic(field, angle)
    await stream(dut, {"basis": (field, 0), "angle": (angle, 0)}, {"rotated": (rotated, clocks(b, "angle", "rotated"))})


@for_each_design
def test_cordic(request, settings):
    launch(request, "fso_cordic", settings, lambda design, _: dict(VECTORS=2 * design.lanes))


@cocotb.test()
async def fso_exp(dut):
    """Every table entry in every octave."""
    b = stimulus()
    step = 1 << (b.design.formats["q"].frac - b.design.circuit.hardware.exp_table_bits)
    q = np.arange(*b.design.q_limits, step)
    q = b.fixed("q", q + b.rng.integers(0, step, q.shape))
    await stream(dut, {"q": (q, 0)}, {"weight": (b.blocks.exp(q), 1)})


@for_each_design
def test_exp(request, settings):
    launch(request, "fso_exp", settings)


@cocotb.test()
async def fso_weight(dut):
    b = stimulus()
    rotated, weight = b.random("rotated", b.lanes, 4), b.random("weight")
    await stream(
        dut, {"rotated": (rotated, 0), "weight": (weight, 0)}, {"weighted": (b.blocks.weight(rotated, weight), 2)}
    )


@for_each_design
@pytest.mark.parametrize("packed", [False, True], ids=["apart", "packed"])
def test_weight(request, settings, packed):
    launch(request, "fso_weight", settings | dict(hardware_pack_weights=packed))


@cocotb.test()
async def fso_combine(dut):
    b = stimulus()
    weighted, latency = b.random("weighted", b.apertures, b.lanes, 4), clocks(b, "weighted", "sum")
    total, output = b.blocks.combine(weighted)
    await stream(dut, {"weighted": (weighted, 0)}, {"sum": (total, latency), "out": (output, latency)})


@for_designs(*DESIGNS, "one polarisation")
def test_combine(request, settings):
    launch(request, "fso_combine", settings)


@cocotb.test()
async def fso_output_powers(dut):
    b = stimulus()
    output = b.random("output", 4)
    power, crosstalk = b.blocks.output_powers(output)
    await stream(dut, {"out": (output, 0)}, {"power": (power, 2), "crosstalk": (crosstalk, 2)})


@for_designs("lab")
def test_output_powers(request, settings):
    launch(request, "fso_output_powers", settings)


@cocotb.test()
async def fso_radius_error(dut):
    b = stimulus()
    output, radii = b.random("output", 4), {name: b.random(name, 1) for name in ("r_ref", "r_spacing")}
    expected = b.blocks.radius_error(output, *radii.values())
    await stream(
        dut,
        {"out": (output, 0)} | {name: (value, 2) for name, value in radii.items()},
        {name: (value, stage) for (name, value), stage in zip(expected._asdict().items(), (2, 2, 3, 5), strict=True)},
    )


@for_designs(*DESIGNS, "lab")
def test_radius_error(request, settings):
    launch(request, "fso_radius_error", settings)
