"""Benches of the forward blocks, against the fixed model's blocks of the same names."""

import cocotb
import numpy as np

from block_bench import BEATS, by_beat, for_each_design, launch, stimulus, stream
from fso_combiner.fixed import basis, combine, cordic, exp, radius_error
from fso_combiner.fixed.quantize import quantize


def clocks(b, first, last):
    return b.design.pipeline.stages[last] - b.design.pipeline.stages[first]


@cocotb.test()
async def fso_basis(dut):
    b = stimulus()
    adc, in_use = b.draw("adc", b.samples, 1, 4).astype(np.int16), b.rng.random(BEATS) < 0.9
    expected = by_beat(basis.to_circular(adc, np.ones(1, np.int32), b.rules.basis, b.work)).reshape(BEATS, -1)
    await stream(
        dut, {"adc": (adc.reshape(BEATS, -1), 0), "in_use": (in_use, 0)}, {"basis": (expected * in_use[:, None], 1)}
    )


@for_each_design
def test_basis(request, settings):
    launch(request, "fso_basis", settings)


@cocotb.test()
async def fso_cordic(dut):
    """Every angle, on both sides."""
    b = stimulus()
    every = np.arange(3 * BEATS, dtype=np.int32).reshape(3, BEATS)
    assert every.size >= 1 << b.parameters.angle_bits
    angle = np.stack([every, every[::-1]], axis=-1).reshape(-1, 2)
    field = b.draw("cordic", 4, 3 * b.samples, 1, share=2)
    per_lane = np.ascontiguousarray(np.repeat(angle, b.lanes, axis=0).T[..., None])
    turned = cordic.rotate(field, per_lane, b.parameters.angle_bits, b.parameters.atan_table, b.work)
    rotated = quantize(turned, b.rules.rotated, b.work)
    await stream(
        dut,
        {"basis": (field.T.reshape(len(angle), -1), 0), "angle": (angle, 0)},
        {"rotated": (rotated.T.reshape(len(angle), -1), clocks(b, "angle", "rotated"))},
    )


@for_each_design
def test_cordic(request, settings):
    launch(request, "fso_cordic", settings, lambda design, _: dict(VECTORS=2 * design.lanes))


@cocotb.test()
async def fso_exp(dut):
    """Every table entry in every octave."""
    b = stimulus()
    table, (low, high) = b.parameters.exp_table, b.design.q_limits
    step = 1 << (table.q_frac - table.address_bits)
    q = np.arange(low, high, step, dtype=np.int32)[:, None]
    q += b.rng.integers(0, step, q.shape, np.int32)
    await stream(dut, {"q": (q, 0)}, {"weight": (exp.exp2(q, table, b.work), 1)})


@for_each_design
def test_exp(request, settings):
    launch(request, "fso_exp", settings)


@cocotb.test()
async def fso_weight(dut):
    b = stimulus()
    rotated, weight = b.draw("rotated", 4, b.samples, 1), b.draw("weight", BEATS, 1)
    weighted = combine.apply_weights(rotated, np.repeat(weight, b.lanes, axis=0), b.rules.weighted, b.work)
    await stream(dut, {"rotated": (by_beat(rotated), 0), "weight": (weight, 0)}, {"weighted": (by_beat(weighted), 2)})


@for_each_design
def test_weight(request, settings):
    launch(request, "fso_weight", settings)


@cocotb.test()
async def fso_combine(dut):
    b = stimulus()
    weighted, latency = b.draw("weighted", 4, b.samples, b.apertures), clocks(b, "weighted", "sum")
    total, output = combine.combine(weighted, b.rules.sum, b.rules.output, b.work)
    await stream(
        dut, {"weighted": (by_beat(weighted), 0)}, {"sum": (by_beat(total), latency), "out": (by_beat(output), latency)}
    )


@for_each_design
def test_combine(request, settings):
    launch(request, "fso_combine", settings)


@cocotb.test()
async def fso_radius_error(dut):
    b = stimulus()
    output, r = b.draw("output", 4, BEATS), b.registers
    power = radius_error.powers(output, b.rules.power, b.work)
    crosstalk = radius_error.crosstalks(output, b.rules.crosstalk, b.work)
    error = radius_error.radius_errors(power, r.r_ref, r.r_spacing, b.work)
    await stream(
        dut,
        {"out": (output.T, 0), "r_ref": ([r.r_ref] * BEATS, 2), "r_spacing": ([r.r_spacing] * BEATS, 2)},
        {
            "power": (power.T, 2),
            "crosstalk": (crosstalk, 2),
            "error": (error.T, 3),
            "feedback": (radius_error.error_feedback(output, error, b.rules.feedback, b.work).T, 5),
            "term_g": ((error[0] - error[1]) * crosstalk, 5),
            "term_c": (np.sum(error * power, axis=0), 5),
        },
    )


@for_each_design
def test_radius_error(request, settings):
    launch(request, "fso_radius_error", settings)
