"""Benches of the gradients and accumulators, against the fixed model's blocks."""

import cocotb
import numpy as np

from block_bench import BEATS, DESIGNS, by_beat, for_each_design, launch, stimulus, stream
from fso_combiner.design.formats import gradient_operands
from fso_combiner.fixed import accumulators, gradients
from fso_combiner.fixed.quantize import quantize

ON = np.ones(1, np.int32)


def mean_clocks(b):
    return b.design.pipeline.stages["gradient_g"] - b.design.pipeline.stages["feedback"]


def update_parameters(design, defaults, operand=0):
    field = design.formats[gradient_operands(design.architecture)[operand]]
    return dict(ROUNDING=defaults["UPDATE_ROUNDING"], FIELD_WIDTH=field.width)


@cocotb.test()
async def fso_lane_mean(dut):
    b = stimulus()
    terms = b.draw("error", BEATS, b.lanes) * b.draw("error", BEATS, b.lanes)
    mean = quantize(terms.sum(axis=1), b.rules.gradient_g, b.work)
    await stream(dut, {"terms": (terms, 0)}, {"gradient": (mean, mean_clocks(b))})


@for_each_design
def test_lane_mean(request, settings):
    launch(
        request,
        "fso_lane_mean",
        settings,
        lambda d, p: update_parameters(d, p) | dict(SHIFT=p["GRADIENT_G_SHIFT"], TERM_WIDTH=2 * p["ERROR_WIDTH"] + 1),
    )


@cocotb.test()
async def fso_angle_gradients(dut):
    b = stimulus()
    field, total = b.draw(gradient_operands(b.design.architecture)[0], 4, b.samples, 1), b.draw("sum", 4, b.samples)
    phi, theta = gradients.angle_gradients(field, total, b.lanes, b.rules.gradient_phi, b.rules.gradient_theta, b.work)
    await stream(
        dut,
        {"field": (by_beat(field), 0), "sum": (by_beat(total), 0)},
        {"gradient_phi": (phi, 2 + mean_clocks(b)), "gradient_theta": (theta, 2 + mean_clocks(b))},
    )


@for_each_design
def test_angle_gradients(request, settings):
    launch(request, "fso_angle_gradients", settings, update_parameters)


@cocotb.test()
async def fso_weight_gradient(dut):
    b = stimulus()
    field = b.draw(gradient_operands(b.design.architecture)[1], 4, b.samples, 1)
    feedback = b.draw("feedback", 4, b.samples)
    expected = gradients.weight_gradients(field, feedback, b.lanes, b.rules.gradient_q, b.work)
    await stream(
        dut,
        {"field": (by_beat(field), 0), "feedback": (by_beat(feedback), 0)},
        {"gradient_q": (expected, 2 + mean_clocks(b))},
    )


@for_each_design
def test_weight_gradient(request, settings):
    launch(request, "fso_weight_gradient", settings, lambda d, p: update_parameters(d, p, operand=1))


@cocotb.test()
async def fso_angle_accumulator(dut):
    b = stimulus()
    p, step = b.parameters, b.design.formats["mu_phi"].highest
    gradient, update = b.draw("gradient_angle", BEATS, 1), b.rng.random(BEATS) < 0.9
    gradient[: BEATS // 2] = np.maximum(gradient[: BEATS // 2], 0)
    offset = b.draw("phase", BEATS) * (not p.robust)
    increment = accumulators.angle_increments(gradient, step, b.rules.phi_increment, p.phase_bits, b.work)
    angle, omega, states = np.zeros(1, np.int32), np.zeros(1, np.int64), []
    for beat in range(BEATS):
        now, enabled = slice(beat, beat + 1), ON * update[beat]
        if p.robust:
            accumulators.accumulate_with_frequency(
                angle, omega, increment[now], enabled, p.phase_bits, p.frequency, b.work
            )
        else:
            accumulators.accumulate_angles(angle, increment[now], offset[now], enabled, p.phase_bits, b.work)
        states.append((angle[0], omega[0]))
    angles, omegas = np.array(states).T
    await stream(
        dut,
        {"gradient": (gradient, 0), "step": ([step] * BEATS, 0), "update": (update, 1), "offset": (offset, 1)},
        {"angle": (angles, 2), "omega": (omegas, 2)},
    )


@for_each_design
def test_angle_accumulator(request, settings):
    def parameters(design, p):
        return update_parameters(design, p) | dict(SHIFT=p["PHI_INCREMENT_SHIFT"], ORDER=1 + p["ROBUST"])

    launch(request, "fso_angle_accumulator", settings, parameters)


@cocotb.test()
async def fso_weight_accumulator(dut):
    """A long push each way reaches both clamps."""
    b = stimulus()
    p = b.parameters
    gradient = np.repeat([1, -1], [BEATS, 2 * BEATS]).astype(np.int32)[:, None] * np.maximum(
        b.draw("gradient_q", 3 * BEATS, 1), 0
    )
    step = b.draw("mu_q_scaled" if p.robust else "mu_q", 3 * BEATS)
    common = (b.draw("gradient_q", 3 * BEATS) * p.robust).astype(b.work.words.dtype)
    increment = accumulators.weight_increments(gradient, step, p.q_own_align, common, b.rules.q_increment, b.work)
    q = accumulators.accumulate_weights(np.zeros(1, np.int32), increment, ON, p.q_clamp, b.work)
    assert (q.min(), q.max()) == b.design.q_limits
    late = 2 + p.robust
    await stream(
        dut,
        {"gradient": (gradient, 0), "step": (step, 0), "common": (common, 1), "update": ([1] * len(q), late)},
        {"increment": (increment, late), "q": (q, late + 1)},
    )


@for_each_design
def test_weight_accumulator(request, settings):
    def parameters(design, p):
        return update_parameters(design, p) | dict(
            STEP_WIDTH=p["SCALED_STEP_WIDTH"],
            SUM_CLOCKS=p["ROBUST"],
            COMMON_WIDTH=p["STEP_WIDTH"] + p["GRADIENT_WIDTH"] + 1,
        )

    launch(request, "fso_weight_accumulator", settings, parameters)


@cocotb.test()
async def fso_weight_balance(dut):
    b = stimulus()
    weight, gradient_c = b.draw("weight", BEATS, b.apertures), b.draw("gradient_c", BEATS)
    mu_q, mu_c = b.draw("mu_q", BEATS), b.draw("mu_c", BEATS)
    beats = [
        accumulators.balance_weights(
            weight[k : k + 1], gradient_c[k : k + 1], int(mu_q[k]), int(mu_c[k]), b.rules.mu_q_scaled, b.work
        )
        for k in range(BEATS)
    ]
    scaled, common = np.array(beats)[..., 0].T
    await stream(
        dut,
        {"weight": (weight, 0), "mu_q": (mu_q, 9), "mu_c": (mu_c, 9), "gradient_c": (gradient_c, 10)},
        {"scaled_step": (scaled, 12), "common": (common, 13)},
    )


def test_weight_balance(request):
    launch(request, "fso_weight_balance", DESIGNS["robust"], lambda d, p: update_parameters(d, p) | dict(CLOCKS=12))
