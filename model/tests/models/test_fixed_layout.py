"""The fixed model packs several beats into a vector, and takes a batch of beats at a time. Neither may change a bit.

A traced run takes one beat at a time, so these tests run without traces, against the reference model.
"""

from itertools import cycle

import numpy as np
import pytest

from fso_combiner import FixedModel, InputError, ReferenceModel, simulate_link
from fso_combiner.fixed import matrix
from fso_combiner.fixed.adc import digitize
from helpers import configure

PIECES = (1, 37, 2, 3, 19, 5, 33)
"""In beats. Together they are long enough for the histories to be rewound."""
EVERY_BLOCK = dict(loop_rule="robust", loop_polarization="jones", loop_startup_samples=23, front_end_mode="set")


def link_codes(config, beats, gain=1.0):
    link = config.override({"link.symbols": beats * config.hardware.lanes // 2}).link
    return digitize(gain * simulate_link(link).field, FixedModel(config).design)[0]


def assert_same_bits(config, adc, writes=()):
    """Feed both models in uneven pieces, with one of the writes after each of the first pieces."""
    fast, readable, writes = FixedModel(config), ReferenceModel(config), list(writes)
    for beats in cycle(PIECES):
        piece, adc = np.split(adc, [beats * config.hardware.lanes])
        np.testing.assert_array_equal(fast.process_codes(piece), readable.process_codes(piece))
        assert fast.saturations == readable.saturations | {"adc": 0}
        if len(adc) <= config.hardware.lanes:
            break
        if writes:
            changes = writes.pop(0)
            fast.write(**changes)
            readable.write(**changes)
    # The state's low bits may not have reached the output yet, so the last beat shows them.
    last = np.zeros((config.hardware.lanes, *adc.shape[1:]), adc.dtype)
    expected, got = readable.trace(last), fast.trace(last)
    for name in expected:
        np.testing.assert_array_equal(got[name], expected[name], name)


@pytest.mark.parametrize("apertures", [1, 2, 3, 4, 5, 8, 9, 17])
def test_each_number_of_beats_in_a_vector(apertures):
    config = configure(link_apertures=apertures, loop_startup_samples=23)
    writes = [{}, {"mask": 2**apertures - 1 - (apertures > 1)}, {"mu_q": 0.001}, {"freeze": True}, {"freeze": False}]
    assert_same_bits(config, link_codes(config, 100), writes)


@pytest.mark.parametrize(
    ("apertures", "lanes", "gradient_lanes"), [(1, 1, 1), (3, 1, 1), (2, 8, 2), (5, 2, 2), (17, 2, 1)]
)
def test_verdicts_and_clipping_change_within_a_batch(apertures, lanes, gradient_lanes):
    config = configure(
        **EVERY_BLOCK,
        link_apertures=apertures,
        hardware_lanes=lanes,
        hardware_gradient_lanes=gradient_lanes,
        loop_lock_samples=8 * lanes,
    )
    assert_same_bits(config, link_codes(config, 100, gain=2.0))


def test_gears_count_the_votes_of_every_slot():
    config = configure(
        link_apertures=3,
        hardware_lanes=64,
        hardware_gradient_lanes=1,
        loop_rule="robust",
        loop_gears=3,
        loop_startup_samples=0,
    )
    fast, readable = FixedModel(config), ReferenceModel(config)
    adc = link_codes(config, 2000)[: 1110 * config.hardware.lanes]
    expected = readable.trace(adc)
    assert len(np.unique(expected["gears"], axis=0)) > 1, "a gear must have shifted"
    np.testing.assert_array_equal(fast.process_codes(adc), expected["output"].reshape(-1, 4))
    np.testing.assert_array_equal(fast.state_codes["gears"], expected["gears"][-1])


@pytest.mark.parametrize(("apertures", "lanes"), [(3, 8), (5, 32)])
def test_a_block_of_the_predictive_rule_ends_in_any_slot(apertures, lanes):
    config = configure(link_apertures=apertures, hardware_lanes=lanes, loop_rule="predictive", loop_startup_samples=0)
    assert_same_bits(config, link_codes(config, 100))


@pytest.mark.parametrize("data_path", ["rotators", "matrix"])
@pytest.mark.parametrize("apertures", [1, 5])
def test_rails_with_the_same_delay_and_with_their_own(apertures, data_path):
    config = configure(
        link_apertures=apertures,
        hardware_lanes=4,
        hardware_data_path=data_path,
        front_end_mode="set",
        front_end_max_skew_samples=8,
        front_end_rail_delays=True,
    )
    writes = [
        {"delay_samples": [2.25 + 3 * n for n in range(apertures)]},
        {"rail_delay_samples": [[0, 1.5, 3, 6.25]] * apertures},
        {"rail_delay_samples": [[0, 0, 0, 0]] * apertures, "delay_samples": [7] * apertures},
    ]
    assert_same_bits(config, link_codes(config, 100), writes)


def test_a_call_has_more_renewals_than_the_loop_keeps(monkeypatch):
    monkeypatch.setattr(matrix, "KEPT_RENEWALS", 2)
    config = configure(link_apertures=1, hardware_lanes=2, hardware_data_path="matrix")
    assert 2 * FixedModel(config).design.architecture.matrix.renewal_beats < max(PIECES)
    assert_same_bits(config, link_codes(config, 100))


@pytest.mark.parametrize("polarization", ["rotation", "jones"])
@pytest.mark.parametrize("cordic_bits", [15, 16])
def test_full_scale_on_both_sides_of_a_16_bit_cordic(cordic_bits, polarization):
    config = configure(
        link_apertures=4,
        loop_polarization=polarization,
        bits_cordic=cordic_bits,
        bits_angle=16,
        hardware_cordic_stages=15,
    )
    assert_same_bits(config, np.random.default_rng(0).choice([-128, 127], (60, 4, 4)))


def test_a_value_that_is_not_finite_is_named_by_its_place_in_the_whole_field():
    field = np.zeros((100_000, 4, 2), complex)
    field[99_998, 3, 1] = np.nan
    with pytest.raises(InputError, match="sample 99998 of aperture 3 "):
        FixedModel(configure(link_apertures=4)).process(field)
