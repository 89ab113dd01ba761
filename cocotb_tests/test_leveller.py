"""Benches of the leveller's blocks against the reference model's, and the leveller ahead of each kind of design."""

import cocotb
import numpy as np
import pytest

from block_bench import BEATS, SIMULATOR, WAVES, launch, stimulus, stream
from fso_combiner import export_vectors, simulate
from fso_combiner.design.leveller import GAIN_SHIFT, LevellerDesign, factor_of
from helpers import configure

DESIGNS = {
    "12 bits": dict(link_apertures=1, leveller_enabled=True, hardware_lanes=4, bits_adc=12, hardware_adc_backoff_db=22),
    "one polarisation": dict(
        link_apertures=1,
        link_polarizations=1,
        hardware_polarizations=1,
        hardware_rounding="half_even",
        hardware_adders_per_clock=1,
        leveller_enabled=True,
        leveller_max_gain_db=20,
        bits_adc=7,
        bits_levelled=9,
    ),
}
for_each_design = pytest.mark.parametrize("settings", DESIGNS.values(), ids=DESIGNS)


def levelling():
    b = stimulus()
    (b.design,) = (part for part in b.design.parts if isinstance(part, LevellerDesign))
    return b


def blocks_with_gaps(b, blocks):
    """For each clock: whether it has a beat, whether that beat ends a block, and whether that block counts."""
    length = b.design.block_beats
    valid = np.append(b.rng.random(2 * blocks * length) < 0.8, np.zeros(12, bool))
    valid &= np.cumsum(valid) <= blocks * length
    last = valid & (np.cumsum(valid) % length == 0)
    kept = np.flatnonzero(last)[-1] + 12
    return valid[:kept], last[:kept], (last & (np.cumsum(last) % 5 != 3))[:kept]


@cocotb.test()
async def fso_scale(dut):
    b = levelling()
    adc, offset = b.random("adc", b.lanes, 4), b.random("offset", 4, share=8)
    factor = b.fixed("factor", [factor_of(gain) for gain in b.rng.integers(0, b.design.highest_gain + 1, BEATS) // 3])
    centred, levelled = b.blocks.scale(adc, offset, factor)
    await stream(
        dut,
        {"adc": (adc, 0), "offset": (offset, 0), "factor": (factor, 1)},
        {"centred": (centred, 1), "levelled": (levelled, 5)},
    )


@for_each_design
def test_scale(request, settings):
    launch(request, "fso_scale", settings)


@cocotb.test()
async def fso_offset_tracker(dut):
    """Means that jump between the ends of the range, under every step."""
    b = levelling()
    valid, last, adapt = blocks_with_gaps(b, 14)
    block, adc = np.cumsum(last) - last, b.design.formats["adc"]
    means = np.array([adc.lowest, adc.highest, *b.draw("adc", 13)])[block, None]
    noise = b.draw("adc", len(valid), b.shape.leveller.measured_lanes, share=32)
    codes = np.clip(means + noise, adc.lowest, adc.highest)
    earlier = (1 << np.maximum(block - 2, 0)) - 1
    fine, offset, offsets = 0, 0, []
    for clock in range(len(valid)):
        if adapt[clock]:
            total = codes[valid & (block == block[clock])].sum()
            fine, offset = b.blocks.offset_tracker(fine, total, int(earlier[clock]))
        offsets.append(offset)
    assert len(set(offsets)) > 8
    shift = np.clip(block - 2, 0, 8)
    ports = {"valid": (valid, 0), "last": (last, 0), "adapt": (adapt, 0), "codes": (codes, 0), "shift": (shift, 3)}
    await stream(dut, ports, {"offset": (offsets, 5)})


@for_each_design
def test_offset_tracker(request, settings):
    launch(request, "fso_offset_tracker", settings)


@cocotb.test()
async def fso_gain_tracker(dut):
    """Small steps, jumps, silence and the largest magnitudes."""
    b = levelling()
    design, format = b.design, b.design.formats["centred"]
    levels = np.array([0.02, 0.025, 0.015, 0.5, 0.012, 0, 0, 0.05, 0.07, 1e3, 0.004, 0.003])
    valid, last, adapt = blocks_with_gaps(b, len(levels))
    block, terms = np.cumsum(last) - last, b.shape.leveller.measured_lanes * 2 * b.shape.inputs
    noise = b.rng.normal(size=(len(valid), terms)) * np.append(levels, 0)[block, None] * format.highest
    centred = np.clip(noise, format.lowest, format.highest).astype(np.int64)
    gain, gains = np.array([design.first_gain]), []
    fine = gain << GAIN_SHIFT
    for clock in range(len(valid)):
        if adapt[clock]:
            magnitude = np.maximum(centred, ~centred)[valid & (block == block[clock])].sum()
            fine, gain = b.blocks.gain_tracker(fine, np.array([magnitude]))
        gains.append(int(gain[0]))
    assert {0, design.highest_gain} < set(gains)
    ready = design.pipeline.stages["leveller_gain"] - design.pipeline.stages["centred"]
    flags = {"valid": (valid, ready - 7), "last": (last, ready - 7), "adapt": (adapt, ready - 7)}
    factors = [factor_of(each) for each in gains]
    await stream(dut, {"centred": (centred, 0), **flags}, {"gain": (gains, ready), "factor": (factors, ready + 2)})


@for_each_design
def test_gain_tracker(request, settings):
    launch(request, "fso_gain_tracker", settings)


@pytest.mark.parametrize(
    "behind",
    [
        dict(link_apertures=1, hardware_lanes=2),
        dict(link_apertures=3, loop_rule="predictive", hardware_lanes=2, hardware_cordic_stages=3),
    ],
    ids=["paper", "predictive"],
)
def test_the_leveller_stands_ahead_of_any_rule(tmp_path, behind):
    """The committed set `levelled` has the robust rule on the matrix path."""
    writes = [{"beat": 30, "mask": 1}, {"beat": 95, "adapt_leveller": False}, {"beat": 97, "adapt_leveller": True}]
    link = dict(link_symbols=160, link_level_steps=[[70, -12]], link_dc=[[0.3, -0.2, 0, 0.1]], link_edfa=False)
    config = configure(leveller_enabled=True, bits_adc=10, vectors_writes=writes, **link, **behind)
    vectors = export_vectors(config, tmp_path / "set")
    assert np.ptp(vectors.codes("leveller_gain")) > 64
    (result,) = simulate([vectors.folder], tmp_path / "sim", SIMULATOR, waves=WAVES)
    assert result.passed, result.failure
    assert result.compared == {name: 160 for name in vectors.signals if name != "input"}
