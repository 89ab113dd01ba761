"""Benches of the predictive rule's blocks, against the reference model's."""

import cocotb
import numpy as np
import pytest

from block_bench import BEATS, launch, stimulus, stream
from fso_combiner.design.format import Format
from fso_combiner.design.formulas import tree_levels
from fso_combiner.design.updaters.predictive.constants import PHASE_GAINS, POLARIZATION_GAINS
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import codes, from_codes, parts, select
from fso_combiner.reference.predictive.measured_weights import Weights
from fso_combiner.reference.predictive.observer import Observer

USUAL = dict(link_apertures=3, loop_rule="predictive", hardware_lanes=128, hardware_gradient_lanes=32)
SHORT_WORDS = dict(
    link_apertures=5,
    loop_rule="predictive",
    hardware_lanes=16,
    hardware_gradient_lanes=4,
    hardware_cordic_stages=3,
    hardware_adders_per_clock=1,
    hardware_update_rounding="floor",
    hardware_exp_table_bits=3,
    bits_correlation=7,
    bits_angle=5,
    bits_q=7,
)
ONE_BEAT = USUAL | dict(bits_correlation=24)
"""A block is one beat, and its mean keeps the lowest bits of the sum."""
for_both = pytest.mark.parametrize("settings", [USUAL, SHORT_WORDS], ids=["usual", "short words"])


def parameters(**own):
    """An entry that is a name takes the value of that parameter of the top level."""
    own = dict(LANES="GRADIENT_LANES", ROUNDING="UPDATE_ROUNDING") | own
    return lambda design, top: {name: top.get(value, value) for name, value in own.items()}


def clocks(b, adders):
    return -(-adders // b.design.circuit.hardware.adders_per_clock)


def sometimes(b, *shape):
    return b.rng.random((BEATS, *shape)) < 0.8


def block_of(b, name, *components):
    """As [block, sample, ...]. Some blocks are faint, or every mean of powers would saturate."""
    rule = b.design.updater
    values = b.draw(name, BEATS // 8, rule.measured_samples, *components)
    return b.fixed(name, values >> b.rng.integers(4, size=len(values)).reshape(-1, *[1] * (values.ndim - 1)))


async def stream_blocks(dut, b, inputs, means, to_terms=2):
    """With gaps between beats, during which the inputs are rubbish."""
    per_block = b.design.updater.block_beats
    beats = len(means) * per_block
    times = np.cumsum(b.rng.integers(1, 3, beats))
    valid, last = np.zeros((2, times[-1] + 1), int)
    valid[times], last[times[per_block - 1 :: per_block]] = 1, 1
    before_mean = to_terms + clocks(b, tree_levels(b.design.gradient_lanes)) + (per_block > 1)
    ports = {"valid": (valid, before_mean - 1), "last": (last, before_mean)}
    for port, values in inputs.items():
        rows = codes(values).reshape(beats, -1)
        ports[port] = (b.rng.permutation(rows)[np.arange(len(valid)) % beats], 0)
        ports[port][0][times] = rows
    held = np.pad(codes(means), ((1, 0), (0, 0)))[np.cumsum(last)]
    await stream(dut, ports, {"mean": (held, before_mean + 1)})


@cocotb.test()
async def fso_block_mean(dut):
    b = stimulus()
    terms = block_of(b, "rotated", 2) * block_of(b, "sum", 2)
    await stream_blocks(dut, b, {"terms": terms}, b.blocks.block_mean(parts(terms), "correlation"), to_terms=0)


@pytest.mark.parametrize("settings", [SHORT_WORDS, ONE_BEAT], ids=["short words", "one beat"])
def test_block_mean(request, settings):
    launch(request, "fso_block_mean", settings, parameters(COUNT=2, TERM_WIDTH=17, SHIFT="CORRELATION_SHIFT"))


@cocotb.test()
async def fso_side_powers(dut):
    b = stimulus()
    field = block_of(b, "rotated", 4)
    await stream_blocks(dut, b, {"field": field}, b.blocks.side_powers(field))


@for_both
def test_side_powers(request, settings):
    launch(request, "fso_side_powers", settings, parameters(FIELD_WIDTH="ROTATED_WIDTH", SHIFT="FIELD_POWER_SHIFT"))


@cocotb.test()
async def fso_correlate(dut):
    b = stimulus()
    field, total = block_of(b, "rotated", 4), block_of(b, "sum", 4)
    await stream_blocks(dut, b, {"field": field, "sum": total}, b.blocks.correlate(field, total))


def test_correlate(request):
    launch(request, "fso_correlate", USUAL, parameters())


@cocotb.test()
async def fso_stokes(dut):
    b = stimulus()
    power, crosstalk = block_of(b, "error", 2), block_of(b, "error", 1)
    await stream_blocks(dut, b, {"power": power, "crosstalk": crosstalk}, b.blocks.stokes(power, crosstalk))


def test_stokes(request):
    launch(request, "fso_stokes", USUAL, parameters())


@cocotb.test()
async def fso_arctan(dut):
    b = stimulus()
    x, y, start = b.random("stokes"), b.random("stokes"), b.random("angle")
    expected = (
        b.blocks.arctan(x, y, start),
        clocks(b, len(b.design.updater.arctan_table(b.design.atan_table, b.design.formats))),
    )
    await stream(dut, {"x": (x, 0), "y": (y, 0), "start": (start, 0)}, {"angle": expected})


@for_both
def test_arctan(request, settings):
    launch(request, "fso_arctan", settings, parameters(WIDTH="MEAN_WIDTH"))


@cocotb.test()
async def fso_log2(dut):
    b = stimulus()
    values = np.concatenate(
        [np.arange(-3, 130), b.rng.integers(-(1 << 40), 1 << 51, BEATS) >> b.rng.integers(52, size=BEATS)]
    )
    x = from_codes(values, Format(52, 0), type(b.random("angle")))
    await stream(dut, {"in": (x, 0)}, {"log": (b.blocks.log2(x), 2)})


def test_log2(request):
    launch(request, "fso_log2", USUAL, parameters(WIDTH=52))


@cocotb.test()
async def fso_branch_measure(dut):
    b = stimulus()
    inputs = {
        "correlation": (b.random("correlation", 4, share=2), 2),
        "field_power": (b.random("field_power", 2), 0),
        "sum_power": (b.random("sum_power", 2), 2),
        "weight": (b.random("weight"), 0),
        "applied": (b.random("angle", 2), 3),
        "is_strong": (b.rng.random(BEATS) < 0.5, 2),
    }
    angles, others, determinant = b.blocks.branch_measure(*(values for values, _ in inputs.values()))
    latency = 3 + clocks(b, len(b.design.updater.arctan_table(b.design.atan_table, b.design.formats)))
    await stream(
        dut, inputs, {"angles": (angles, latency), "log_others": (others, 7), "log_determinant": (determinant, 7)}
    )


@for_both
def test_branch_measure(request, settings):
    launch(request, "fso_branch_measure", settings, parameters())


@cocotb.test()
async def fso_relative_angles(dut):
    b = stimulus()
    angles, chosen, last = b.random("angle", b.apertures, 2), b.rng.integers(b.apertures, size=BEATS), sometimes(b)
    origin, previous, rows = b.fixed("angle", np.zeros((1, 2))), b.fixed("angle", np.zeros((1, b.apertures, 2))), []
    measured = previous
    for beat in range(BEATS):
        if last[beat]:
            origin, measured = b.blocks.relative_angles(origin, angles[beat : beat + 1], previous, int(chosen[beat]))
            previous = angles[beat : beat + 1]
        rows.append(codes(measured))
    await stream(dut, {"angles": (angles, 0), "chosen": (chosen, 0), "last": (last, 0)}, {"measured": (rows, 2)})


def test_relative_angles(request):
    launch(request, "fso_relative_angles", SHORT_WORDS)


@cocotb.test()
async def fso_reference_choice(dut):
    b = stimulus()
    # Whole octaves and one code more, so that both comparisons meet their thresholds.
    snr = b.fixed(
        "log", 64 * b.rng.integers(-5, 2, (BEATS, b.apertures)) + b.rng.integers(2, size=(BEATS, b.apertures))
    )
    last, chosen, choices, lit = sometimes(b), 0, [], []
    for beat in range(BEATS):
        choice, lit_now = b.blocks.reference_choice(chosen, last[:beat].sum(), snr[beat : beat + 1])
        chosen = choice if last[beat] else chosen
        choices.append(chosen)
        lit.append(lit_now)
    await stream(dut, {"snr": (snr, 0), "last": (last, 0)}, {"chosen": (choices, 1), "lit": (lit, 1)})


def test_reference_choice(request):
    launch(request, "fso_reference_choice", SHORT_WORDS, parameters(LIT_OCTAVES=-2))


@cocotb.test()
async def fso_strong_apertures(dut):
    b = stimulus()
    snr = b.fixed("log", b.draw("log", BEATS, b.apertures) >> b.rng.integers(13, size=(BEATS, 1)))
    await stream(dut, {"snr": (snr, 0)}, {"is_strong": (b.blocks.strong_apertures(snr), 1)})


def test_strong_apertures(request):
    launch(request, "fso_strong_apertures", SHORT_WORDS)


@cocotb.test()
async def fso_observer(dut):
    b = stimulus()
    gains, bits = PHASE_GAINS if int(dut.OF_PHASE.value) else POLARIZATION_GAINS, b.design.formats["angle"].width + 2
    # Runs of one sign drive the rate and the acceleration into their limits.
    signs = np.repeat(b.rng.choice([-1, 1], BEATS // 50), 50)
    drift, update = b.random("observer"), sometimes(b)
    error = from_codes(signs * b.rng.integers(1 << bits - 2, size=BEATS) * 2, Format(bits, bits), type(drift))
    state = Observer._make(from_codes([0], f, type(drift)) for f in Observer.formats(Arithmetic(b.design), gains))
    predicted, rows = b.fixed("phase", [0]), []
    for beat in range(BEATS):
        state, new = b.blocks.observer(gains, state, error[beat : beat + 1], drift[beat : beat + 1], update[beat])
        predicted = select(update[beat], new, predicted)
        rows.append([codes(part)[0] for part in (state.angle, state.rate, predicted)])
    angle, rate, predicted = np.transpose(rows)
    await stream(
        dut,
        {"error": (error, 0), "update": (update, 0), "drift": (drift, 1)},
        {"angle": (angle, 1), "rate": (rate, 1), "predicted": (predicted, 2)},
    )


@pytest.mark.parametrize(
    ("settings", "of_phase", "rate_width"), [(USUAL, 1, 18), (SHORT_WORDS, 0, 12)], ids=["phase", "polarisation"]
)
def test_observer(request, settings, of_phase, rate_width):
    launch(
        request,
        "fso_observer",
        settings,
        lambda d, _: dict(OF_PHASE=of_phase, RATE_WIDTH=rate_width, LEAD=d.updater.lead),
    )


@cocotb.test()
async def fso_mean_rate(dut):
    b = stimulus()
    wide, format = b.random("observer", b.apertures), Observer.formats(Arithmetic(b.design), PHASE_GAINS)[1]
    rates, counted = from_codes(codes(wide) >> 3, format, type(wide)), sometimes(b, b.apertures)
    expected = b.blocks.mean_rate(rates, counted), clocks(b, tree_levels(b.apertures)) + 1
    await stream(dut, {"rates": (rates, 0), "counted": (counted, 0)}, {"mean": expected})


def test_mean_rate(request):
    launch(request, "fso_mean_rate", SHORT_WORDS)


@cocotb.test()
async def fso_measured_weights(dut):
    b = stimulus()
    tree, library = clocks(b, tree_levels(b.apertures)), type(b.random("log"))
    others = b.fixed("log", b.rng.integers(1 << 11, size=(BEATS, b.apertures)))
    merit = b.rng.integers(-100, 1124, (BEATS, 1)) + b.rng.integers(-200, 200, (BEATS, b.apertures))
    determinant = b.fixed(
        "log",
        np.maximum(
            codes(others) // 2 + b.design.updater.offsets(b.design.formats, b.design.rotated_unit).merit - merit, 0
        ),
    )
    # Loud and then faint, which takes the common gain to both of its limits.
    loud = np.arange(BEATS)[:, None] < BEATS // 3
    power, r_ref = b.fixed("sum_power", np.abs(b.draw("sum_power", BEATS, 2) + 1) // 2 >> 9 * ~loud), b.random("r_ref")
    last = sometimes(b)
    update = sometimes(b, b.apertures) & (sometimes(b) & last)[:, None]
    shapes = ((1, b.apertures), 1, (1, b.apertures))
    formats = Weights.formats(Arithmetic(b.design))
    state, rows = Weights._make(from_codes(np.zeros(s), f, library) for s, f in zip(shapes, formats, strict=True)), []
    for beat in range(BEATS):
        if last[beat]:
            now = (values[beat : beat + 1] for values in (others, determinant, power, r_ref, update))
            state = b.blocks.measured_weights(state, *now)
        rows.append(codes(state.q))
    inputs = {"last": (last, 0), "log_others": (others, 0), "log_determinant": (determinant, 0)}
    inputs |= {"sum_power": (power, tree), "r_ref": (r_ref, tree + 1), "update": (update, tree + 4)}
    await stream(dut, inputs, {"q": (rows, tree + 5)})


@for_both
def test_measured_weights(request, settings):
    launch(request, "fso_measured_weights", settings)
