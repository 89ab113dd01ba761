"""Benches of the gears and of the lock detector's evidence, against the reference model's blocks."""

import cocotb
import numpy as np
import pytest

from block_bench import BEATS, DESIGNS, OPTIONS, SIMULATOR, for_designs, launch, stimulus, stream
from fso_combiner import VectorSet, export_vectors, simulate
from fso_combiner.base import shipped
from fso_combiner.design.updaters.gradient.gears import LEAN, Electorate
from fso_combiner.reference.gradient.gearbox import GearboxState
from fso_combiner.reference.loop.coherence import Coherence
from fso_combiner.reference.numbers import codes

SUMS_STAGE = 9
GEARBOX = dict(loop_rule="robust", link_apertures=1, hardware_lanes=16, loop_gears=2)


@cocotb.test()
async def fso_geared_step(dut):
    b = stimulus()
    step, gear = b.draw("mu_phi", BEATS) >> b.rng.integers(10, size=BEATS), b.rng.integers(7, size=BEATS)
    geared = [codes(b.blocks.geared_step(b.fixed("mu_phi", [s]), g)) for s, g in zip(step, gear, strict=True)]
    await stream(dut, {"step": (step, 0), "gear": (gear, 0)}, {"geared": (geared, 1)})


def test_geared_step(request):
    launch(request, "fso_geared_step", DESIGNS["robust"])


@cocotb.test()
async def fso_gearbox(dut):
    """Sums that alternate, agree, rest and wander, with gaps between the beats and a spell with the gear pinned."""
    b, block = stimulus(), 64
    voters, lean = int(dut.VOTERS.value), int(dut.LEAN.value)
    short = np.arange(190)
    to_and_fro = np.select([short < 40, short < 90], [(-1) ** (short // 4), (-1) ** (short // 8)], 1)
    # Three blocks of four agree, which moves the total but is too little for a kick-down.
    slow = np.where(short % 4 == 3, -1, 1) * (short >= 115) + (short < 115) * to_and_fro
    direction = np.where(short < 170, slow, 0)[:, None] * b.rng.choice([-1, 1], voters)
    terms = 60 * direction.repeat(block, axis=0) + b.rng.integers(-60, 61, (len(short) * block, voters))
    terms[30 * block : 50 * block, -1] = 0
    sums, state, rows = np.cumsum(terms, axis=0), GearboxState(), []
    for beat in range(len(sums)):
        pin = {116: 7, 117: 1, 118: 2}.get(beat // block)
        if b.rng.random() < 0.03:
            rows.append((0, beat, 1, 0, state.gear, *b.rng.integers(99, size=voters)))
        state = b.blocks.gearbox(Electorate(voters, lean), state, sums[beat], pin)
        rows.append((1, beat, pin is not None, pin or 0, state.gear, *sums[beat]))
    rows = np.array(rows, np.int64)
    valid, beats, pinned, pin, gear = rows[:, :5].T
    assert {-1, 1} <= set(np.diff(gear[beats < 115 * block])), "it must shift up, and be kicked down"
    assert -1 in np.diff(gear[beats > 120 * block]), "the total must shift it down"
    inputs = {"in_valid": (valid, 0), "beats": (beats, 0), "pinned": (pinned, 0), "pin": (pin, 0)}
    await stream(
        dut, inputs | {"sums_valid": (valid, SUMS_STAGE), "sums": (rows[:, 5:], SUMS_STAGE)}, {"gear": (gear, 1)}
    )


@pytest.mark.parametrize(("voters", "lean"), [(1, 0), (12, LEAN)])
def test_gearbox(request, voters, lean):
    own = dict(VOTERS=voters, LEAN=lean, SHORT_WIDTH=14, LONG_WIDTH=18, SUMS_STAGE=SUMS_STAGE)
    launch(request, "fso_gearbox", GEARBOX, lambda design, defaults: own)


@cocotb.test()
async def fso_coherence(dut):
    """Spells in which the apertures carry the same values, independent ones, or hardly any."""
    b = stimulus()
    spells = np.repeat([0, 1, 0, 2, 0, 1, 2, 1], BEATS // 8)[:, None, None, None]
    own, same = b.draw("weighted", BEATS, b.apertures, b.lanes, 4), b.draw("weighted", BEATS, 1, b.lanes, 4)
    weighted = b.fixed("weighted", np.choose(spells, [same + 0 * own, own, np.sign(own)]))
    valid, states = b.rng.random(BEATS) < 0.9, [Coherence()]
    for beat in range(BEATS):
        states.append(b.blocks.coherence(states[-1], weighted[beat]) if valid[beat] else states[-1])
    (score, coherent), stages = np.array(states[1:]).T, b.design.pipeline.stages
    assert {-1, 1} <= set(np.diff(coherent))
    await stream(
        dut,
        {"weighted": (weighted, stages["weighted"]), "valid": (valid, stages["output"])},
        {"score": (score, stages["coherence"]), "coherent": (coherent, stages["coherence"])},
    )


@pytest.mark.parametrize(
    "settings",
    [
        DESIGNS["robust"] | dict(hardware_gradient_lanes=2, loop_lock_samples=32),
        OPTIONS["one polarisation"] | dict(loop_lock_samples=8),
    ],
)
def test_coherence(request, settings):
    launch(request, "fso_coherence", settings)


@cocotb.test()
async def fso_clipping(dut):
    b, stages = stimulus(), stimulus().design.pipeline.stages

    def samples(name):
        drawn = b.draw(name, BEATS, b.apertures, b.lanes, 4)
        # Most of those at an end of the range move one code inside it.
        return drawn - np.sign(drawn) * (b.rng.random(drawn.shape) < 0.7)

    adc, corrected = samples("adc"), b.fixed("corrected", samples("corrected")) if b.shape.taps else None
    weight = b.fixed("weight", b.rng.integers(-1, 3, (BEATS, b.apertures)) + (b.design.initial_weight >> 3))
    clipped = [
        b.blocks.clipping(b.fixed("adc", adc[beat]), corrected[beat] if b.shape.taps else None, weight[beat])
        for beat in range(BEATS)
    ]
    assert 0.05 < np.mean(clipped) < 0.6
    inputs = {"in_data": (adc.swapaxes(1, 2), 0), "weight": (weight, stages["weight"])}
    inputs["corrected"] = (corrected if b.shape.taps else [0], stages["corrected"])
    await stream(dut, inputs, {"clipped": (clipped, stages["power"])})


@for_designs("robust", "lab", "one polarisation")
def test_clipping(request, settings):
    launch(request, "fso_clipping", settings)


def test_the_votes_and_the_evidence_keep_their_beats_under_extra_clocks(tmp_path):
    """With the angles so late that q must wait for the verdict that decides its lift."""
    late = dict(angle_gradients=5, angle_accumulator=2, lock=2, weight_balance=1, output_powers=1, weight_accumulator=1)
    config = VectorSet(shipped.TEST_VECTORS / "faint_and_clipped").config
    config = config.override({f"extra_clocks.{name}": n for name, n in late.items()})
    (result,) = simulate([export_vectors(config, tmp_path / "set").folder], tmp_path / "sim", SIMULATOR)
    assert result.passed, result.failure
