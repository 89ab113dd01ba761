"""Benches of the gradients, the accumulators and the lock detector, against the reference model's blocks."""

import cocotb
import numpy as np

from block_bench import BEATS, DESIGNS, for_designs, for_each_design, launch, stimulus, stream
from fso_combiner.design.format import Format
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.gradient.jones_accumulator import JonesState
from fso_combiner.reference.loop.lock import Evidence, LockState
from fso_combiner.reference.numbers import cast, codes, from_codes, spread


def mean_clocks(b):
    return b.design.pipeline.stages["gradient_g"] - b.design.pipeline.stages["feedback"]


def update_parameters(design, defaults, operand=0):
    return dict(
        ROUNDING=defaults["UPDATE_ROUNDING"],
        FIELD_WIDTH=design.formats[design.updater.operands[operand]].width,
    )


def common_terms(b, beats):
    """In the format of (mu_c − mu_q)·c, and of the size of an aperture's own term."""
    f = b.design.formats
    format = Format(f["mu_c"].width + 1, f["mu_c"].frac) * f["gradient_c"]
    values = b.draw("gradient_c", beats) * b.draw("mu_c", beats).astype(np.int64)
    return from_codes(values, format, type(b.register("mu_c")))


@cocotb.test()
async def fso_lane_mean(dut):
    b = stimulus()
    terms = b.random("error", b.lanes) * b.random("error", b.lanes)
    await stream(dut, {"terms": (terms, 0)}, {"gradient": (b.blocks.lane_mean(terms, "gradient_g"), mean_clocks(b))})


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
    field, total = b.random(b.design.updater.operands[0], b.lanes, 4), b.random("sum", b.lanes, 4)
    phi, theta = b.blocks.angle_gradients(field, total)
    await stream(
        dut,
        {"field": (field, 0), "sum": (total, 0)},
        {"gradient_phi": (phi, 2 + mean_clocks(b)), "gradient_theta": (theta, 2 + mean_clocks(b))},
    )


@for_designs(*DESIGNS, "bpsk")
def test_angle_gradients(request, settings):
    launch(request, "fso_angle_gradients", settings, update_parameters)


def test_angle_gradients_of_one_output_to_the_last_bit(request):
    launch(request, "fso_angle_gradients", dict(link_polarizations=1, bits_gradient=24), update_parameters)


@cocotb.test()
async def fso_weight_gradient(dut):
    b = stimulus()
    field, feedback = b.random(b.design.updater.operands[1], b.lanes, 4), b.random("feedback", b.lanes, 4)
    await stream(
        dut,
        {"field": (field, 0), "feedback": (feedback, 0)},
        {"gradient_q": (b.blocks.weight_gradient(field, feedback), 2 + mean_clocks(b))},
    )


@for_each_design
def test_weight_gradient(request, settings):
    launch(request, "fso_weight_gradient", settings, lambda d, p: update_parameters(d, p, operand=1))


@cocotb.test()
async def fso_global_gradient(dut):
    b = stimulus()
    error, crosstalk = b.random("error", b.lanes, 2), b.random("error", b.lanes, 1 + b.shape.jones)
    await stream(
        dut,
        {"crosstalk": (crosstalk, 0), "error": (error, 1)},
        {"gradient": (b.blocks.global_gradient(error, crosstalk), 3 + mean_clocks(b))},
    )


@for_designs("robust", "lab", "bpsk")
def test_global_gradient(request, settings):
    launch(request, "fso_global_gradient", settings, update_parameters)


@cocotb.test()
async def fso_common_gradient(dut):
    b = stimulus()
    error, power = b.random("error", b.lanes, 2), b.random("error", b.lanes, 2)
    await stream(
        dut,
        {"power": (power, 0), "error": (error, 1)},
        {"gradient": (b.blocks.common_gradient(error, power), 3 + mean_clocks(b))},
    )


def test_common_gradient(request):
    launch(request, "fso_common_gradient", DESIGNS["robust"], update_parameters)


@cocotb.test()
async def fso_angle_accumulator(dut):
    b = stimulus()
    step, second_order = b.design.formats["mu_phi"].highest, "omega" in b.design.formats
    gradient, update = b.draw("gradient_angle", BEATS, 1), b.rng.random(BEATS) < 0.9
    gradient[: BEATS // 2] = np.maximum(gradient[: BEATS // 2], 0)
    gear = b.rng.integers(7, size=BEATS) * (b.rng.random(BEATS) < 0.5)
    offset = b.fixed("phase", b.draw("phase", BEATS, 1) * (not second_order))
    increment = Arithmetic(b.design).wrap(
        b.fixed("gradient_angle", gradient) * b.fixed("mu_phi", [step]), "phi_increment"
    )
    angle, omega, states = b.fixed("phase", [0]), b.fixed("omega", [0]) if second_order else None, []
    for beat in range(BEATS):
        angle, omega = b.blocks.angle_accumulator(
            angle, increment[beat] + offset[beat], update[beat], omega, int(gear[beat])
        )
        states.append((codes(angle), codes(omega) if second_order else [0]))
    angles, omegas = np.swapaxes(states, 0, 1)
    await stream(
        dut,
        {"gradient": (gradient, 0), "step": ([step] * BEATS, 0)}
        | {"update": (update, 1), "offset": (offset, 1), "gear": (gear, 1)},
        {"angle": (angles, 2), "omega": (omegas, 2)},
    )


@for_each_design
def test_angle_accumulator(request, settings):
    def parameters(design, p):
        return update_parameters(design, p) | dict(SHIFT=p["PHI_INCREMENT_SHIFT"], ORDER=1 + p["ROBUST"])

    launch(request, "fso_angle_accumulator", settings, parameters)


@cocotb.test()
async def fso_jones_accumulator(dut):
    """Increments of about a step, and now and then one that saturates what is owed."""
    b = stimulus()
    increment, update = (
        b.draw("phase", BEATS, 1, 3) >> 6 * (b.rng.random((BEATS, 1, 1)) < 0.9),
        b.rng.random(BEATS) < 0.9,
    )
    state = JonesState(b.fixed("turn", [[0] * 3]), b.fixed("quaternion", [[1 << 14, 0, 0, 0]]), np.zeros((1, 2), int))
    rows = []
    for beat in range(BEATS):
        state = b.blocks.jones_accumulator(state, b.fixed("phase", increment[beat]), update[beat : beat + 1])
        rows.append(
            [codes(x) for x in (state.turn, state.quaternion, cast(state.quaternion, b.design.formats["jones"]))]
        )
    turn, quaternion, matrix = map(np.array, zip(*rows, strict=True))
    await stream(
        dut,
        {"increment": (increment, 0), "update": (update, 0)},
        {"turn": (turn, 1), "quaternion": (quaternion, 3), "matrix": (matrix, 3)},
    )


@for_designs("lab", "bpsk")
def test_jones_accumulator(request, settings):
    launch(request, "fso_jones_accumulator", settings)


@cocotb.test()
async def fso_weight_accumulator(dut):
    """A long push each way reaches both clamps."""
    b = stimulus()
    balanced, beats = "gradient_c" in b.design.formats, 3 * BEATS
    gradient = np.repeat([1, -1], [BEATS, 2 * BEATS])[:, None] * np.maximum(b.draw("gradient_q", beats, 1), 0)
    step_format = "mu_q_scaled" if balanced else "mu_q"
    step, dead = b.fixed(step_format, b.draw(step_format, beats, 1)), (b.rng.random(beats) < 0.05) & balanced
    own, common = step * b.fixed("gradient_q", gradient), common_terms(b, beats) if balanced else None
    q, rows = b.fixed("q", [[0]]), []
    for beat in range(beats):
        now = slice(beat, beat + 1)
        increment, q = b.blocks.weight_accumulator(q, own[now], common[now] if balanced else None, True, dead[beat])
        rows.append([codes(increment), codes(q)])
    increments, qs = np.swapaxes(rows, 0, 1)
    assert (qs.min(), qs.max()) == b.design.q_limits
    late = 2 + balanced
    inputs = {"gradient": (gradient, 0), "step": (step, 0), "update": ([1] * beats, late), "dead": (dead, late)}
    await stream(
        dut,
        inputs | {"common": (common if balanced else [0], 1)},
        {"own": (own, 1), "increment": (increments, late), "q": (qs, late + 1)},
    )


def weight_parameters(design, p):
    return update_parameters(design, p) | dict(
        STEP_WIDTH=p["SCALED_STEP_WIDTH"],
        SUM_CLOCKS=p["ROBUST"],
        COMMON_WIDTH=p["STEP_WIDTH"] + p["GRADIENT_WIDTH"] + 1,
        OWN_WIDTH=p["SCALED_STEP_WIDTH"] + p["GRADIENT_WIDTH"],
    )


@for_each_design
def test_weight_accumulator(request, settings):
    launch(request, "fso_weight_accumulator", settings, weight_parameters)


@cocotb.test()
async def fso_dead_aperture(dut):
    """An aperture that is alive, then faint, and then alive again."""
    b = stimulus()
    level = np.repeat([0, 12, 12, 0, 4], BEATS // 5)[:, None]
    own = b.fixed("gradient_q", b.draw("gradient_q", BEATS, 1) >> level) * spread(b.random("mu_q_scaled"))
    common, (update, balanced) = common_terms(b, BEATS), b.rng.random((2, BEATS)) < 0.95
    votes = [np.zeros((1, 1), int)]
    for beat in range(BEATS):
        counted = b.blocks.dead_aperture(votes[-1], own[beat : beat + 1], common[beat : beat + 1], balanced[beat])
        votes.append(counted if update[beat] else votes[-1])
    assert np.max(votes) == 63
    await stream(
        dut,
        {"own": (own, 0), "common": (common, 0), "balanced": (balanced, 2), "update": (update, 2)},
        {"votes": (votes[1:], 3)},
    )


def test_dead_aperture(request):
    launch(request, "fso_dead_aperture", DESIGNS["robust"], weight_parameters)


@cocotb.test()
async def fso_weight_balance(dut):
    b = stimulus()
    weight, gradient_c, mu_q, mu_c = b.random("weight", b.apertures), *map(b.random, ("gradient_c", "mu_q", "mu_c"))
    noise_like, clipped = b.rng.random((2, BEATS)) < 0.5
    rows = [
        b.blocks.weight_balance(*(x[k : k + 1] for x in (weight, gradient_c, mu_q, mu_c)), noise_like[k], clipped[k])
        for k in range(BEATS)
    ]
    scaled, common = ([codes(x) for x in column] for column in zip(*rows, strict=True))
    await stream(
        dut,
        {"weight": (weight, 0), "mu_q": (mu_q, 9), "mu_c": (mu_c, 9), "gradient_c": (gradient_c, 10)}
        | {"noise_like": (noise_like, 10), "clipped": (clipped, 10)},
        {"scaled_step": (scaled, 12), "common": (common, 13)},
    )


def test_weight_balance(request):
    launch(request, "fso_weight_balance", DESIGNS["robust"], lambda d, p: update_parameters(d, p) | dict(CLOCKS=12))


@cocotb.test()
async def fso_lock(dut):
    """Spells of noise and of silence among those of a signal, some of them longer than the hold."""
    b = stimulus()
    beats, one = 4 * BEATS, 1 << b.design.formats["error"].frac
    spells = np.repeat(b.rng.choice(4, beats // 50), 50)[:, None, None]
    noise = b.rng.exponential(size=(beats, b.lanes, 2))
    levels = np.choose(spells, [1 + 0.2 * noise, noise, noise**1.5, 0 * noise]) * [1, b.shape.outputs - 1]
    power = b.fixed("error", np.minimum(one * levels, b.design.formats["error"].highest).astype(int))
    state, verdicts, noise_like, r_ref = LockState(), [], [], b.register("r_ref")
    coherent, clipped = np.repeat(b.rng.random(beats // 25) < 0.2, 25), b.rng.random(beats) < 0.05
    for beat in range(beats):
        state = b.blocks.lock(state, power[beat], r_ref, Evidence(coherent[beat], clipped[beat]))
        verdicts.append(state.verdict)
        noise_like.append(state.noise_like)
    assert len(set(verdicts)) == 4
    latency = b.design.pipeline.stages["lock"] - b.design.pipeline.stages["power"]
    await stream(
        dut,
        {"power": (power, 0), "r_ref": ([codes(r_ref)] * beats, 0), "valid": ([1] * beats, 0)}
        | {"clipped": (clipped, 0), "coherent": (coherent, latency - 2)},
        {"lock": (verdicts, latency), "noise_like": (noise_like, latency)},
    )


@for_designs("robust", "one polarisation")
def test_lock(request, settings):
    lanes = settings.get("hardware_lanes", 1)
    launch(
        request, "fso_lock", settings | dict(loop_lock_samples=4 * lanes, loop_hold_samples=48 * lanes, bits_error=11)
    )
