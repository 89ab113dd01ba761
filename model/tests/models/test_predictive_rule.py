"""The predictive rule against mathematics, and in closed loop against the genie."""

import numpy as np
import pytest

from fso_combiner import FixedModel, InputError, float_model, load_config, measure_snr, simulate_link
from fso_combiner.design.build import design_of
from fso_combiner.design.format import Format
from fso_combiner.golden import predictive_updater
from fso_combiner.meter.genie import genie_mrc
from fso_combiner.reference.numbers import codes, from_codes
from helpers import BlockStimulus, complex_noise, configure

MODELS = pytest.mark.parametrize("make", [float_model, FixedModel], ids=["float", "fixed"])
AMPLITUDES, NOISES = np.array([1.5, 1.2, 1.0, 1.0]), np.array([1.0, 1.2, 2.0, 0.5])


def predictive(**values):
    return configure(**dict(link_apertures=4, loop_rule="predictive", hardware_lanes=128) | values)


def channel(samples, phase=0.0, rotation=0.0):
    """Symbol-spaced QPSK through four apertures, whose phases and rotations broadcast to (samples, 4)."""
    rng = np.random.default_rng(1)
    x, y = np.exp(0.5j * np.pi * rng.integers(4, size=(2, samples, 1)))
    cosine, sine = np.cos(rotation), np.sin(rotation)
    signal = np.stack(np.broadcast_arrays(cosine * x - sine * y, sine * x + cosine * y), axis=-1)
    noise = complex_noise((samples, 4, 2)) * np.sqrt(NOISES / 2)[:, None]
    return signal * (AMPLITUDES * np.exp(1j * phase))[..., None] + noise


def states(model, field, skip=60_000, every=1024):
    model.process(field[:skip])
    for first in range(skip, len(field), every):
        model.process(field[first : first + every])
        yield model.state


@MODELS
def test_the_weights_are_those_of_maximal_ratio_combining(make):
    weights = np.mean([state.weight for state in states(make(predictive(hardware_lanes=16)), channel(100_000))], axis=0)
    ratio = weights / (AMPLITUDES / NOISES)
    np.testing.assert_allclose(ratio / ratio.mean(), 1, atol=0.06)


@MODELS
@pytest.mark.parametrize("r_ref", [1, 3])
def test_each_polarisation_settles_at_r_ref_over_root_two(make, r_ref):
    output = make(predictive(loop_r_ref=r_ref)).process(channel(100_000))[60_000:]
    np.testing.assert_allclose(np.mean(np.abs(output) ** 2, axis=0), r_ref / np.sqrt(2), rtol=0.03)


@MODELS
@pytest.mark.parametrize("lanes", [1, 32, 128])
def test_steady_rates_are_predicted_across_the_delay(make, lanes):
    """Without the lead, 128 lanes would leave these phases a radian behind and these rotations a sixth of one."""
    config, samples = predictive(hardware_lanes=lanes), np.arange(102_400)[:, None]
    phase_rates, rotation_rates = np.array([3, -2, 1, 0]) * 1e-4, np.array([5, -4, 0, 2]) * 1e-5
    rows = list(
        states(make(config), channel(len(samples), phase_rates * samples + 1, rotation_rates * samples), 61_440)
    )
    # A state is for the middle of the block that follows the loop delay.
    used_at = (
        61_440 + 1024 * np.arange(1, len(rows) + 1)[:, None] + design_of(config).pipeline.delays.angle * lanes + 64
    )
    phi, tilt = np.array([[state.phi, state.theta + state.theta_g] for state in rows]).swapaxes(0, 1)
    # Half a turn of both changes nothing, and x and y are apart at every quarter turn.
    left = np.exp(2j * (phi + phase_rates * used_at))
    assert np.abs(np.angle(np.mean(left * left[:, 3:].conj(), axis=0)) / 2).max() < 0.05
    assert np.abs(np.angle(np.mean(np.exp(4j * (tilt - rotation_rates * used_at)), axis=0)) / 4).max() < 0.03


def test_an_observer_follows_an_acceleration_with_only_the_lag_of_its_leak():
    settings, observer, acceleration = (
        predictive_updater.Predictive.at_reset(design_of(predictive()).architecture).settings,
        np.zeros(3),
        2e-5,
    )
    for block in range(1500):
        error = acceleration * block**2 / 2 - observer[0]
        predictive_updater.observe(settings.phase, observer, error)
    # In the steady state the rate gains `acceleration` each block: by 2^−6 of the error, and by 2^−11 / 2^−7 of it.
    assert error == pytest.approx(acceleration / (2**-6 + 2**-4), rel=1e-3)


def test_the_arctan_is_within_its_last_stage():
    b = BlockStimulus(predictive(), 1)
    turns = np.arange(2000) / 2000
    x, y = (b.fixed("stokes", np.rint(part(2 * np.pi * turns) * 512)) for part in (np.cos, np.sin))
    found = -codes(b.blocks.arctan(x, y, b.fixed("angle", [0]))) / 512
    worst = np.abs(np.angle(np.exp(2j * np.pi * (found - turns)))).max()
    assert np.arctan(2**-6) < worst < np.arctan(2**-5) + 3 * np.pi / 512 + 2**-7


def test_the_logarithm_is_within_its_table_step():
    b = BlockStimulus(predictive(), 1)
    values = np.unique(np.rint(2 ** np.linspace(0, 50, 5000)))
    error = codes(b.blocks.log2(from_codes(values, Format(52, 0), type(b.random("log"))))) / 64 - np.log2(values)
    assert -np.log2(1 + 1 / 64) - 1 / 128 < error.min() < error.max() <= 1 / 128


def gap_db(config):
    link = simulate_link(config.link)
    field = link.field * np.sqrt(3 / np.mean(np.abs(link.field) ** 2))
    genie, fixed = (
        measure_snr(out, link.symbols, config.link).snr_db
        for out in (genie_mrc(link), FixedModel(config).process(field))
    )
    return genie - fixed


@pytest.mark.parametrize(
    ("changes", "most_db"),
    [
        ({}, 1.2),
        ({"hardware.lanes": 64}, 0.6),
        ({"hardware.lanes": 1, "link.osnr_db": 15, "link.modulation": "16qam"}, 1.15),
        *(({"hardware.lanes": 16, "link.dead": [0, 5], "link.dead_kind": kind}, 0.5) for kind in ("silent", "noise")),
    ],
    ids=str,
)
def test_the_papers_scenario_stays_near_the_genie(changes, most_db):
    assert 0 < gap_db(load_config("line-rate", changes)) < most_db


@pytest.mark.parametrize(("lanes", "snr_db"), [(16, [10, 10, -5, -5]), (16, [15, 10, -5]), (128, [12, 12, *[-8] * 6])])
def test_strong_apertures_cancel_each_other_only_without_the_guard(lanes, snr_db):
    steady = dict(link_apertures=len(snr_db), link_snr_db=snr_db, link_scintillation="off", link_symbols=1 << 15)
    guarded, unguarded = (
        max(
            gap_db(predictive(**steady, hardware_lanes=lanes, link_seed=seed, loop_false_lock_guard=guard))
            for seed in range(1, 5)
        )
        for guard in (True, False)
    )
    assert guarded < 3 < unguarded, "more than 3 dB under the genie is lost lock"


def test_the_guard_changes_no_bit_where_every_aperture_is_faint():
    config = predictive(link_snr_db=[-2], link_scintillation="off", link_symbols=1 << 14)
    field = simulate_link(config.link).field
    with_guard, without = (FixedModel(config.override({"loop.false_lock_guard": on})) for on in (True, False))
    np.testing.assert_array_equal(with_guard.process(field), without.process(field))


def test_the_lean_preset_stays_near_the_genie():
    assert 0 < gap_db(load_config("realtime-lean")) < 0.5


@MODELS
def test_it_locks_again_after_a_blackout_and_says_so(make):
    model, field, verdicts = make(predictive()), channel(120_000, phase=np.arange(4)), []
    for piece in (field[:40_000], complex_noise((40_000, 4, 2)) * np.sqrt(1.5), field[80_000:]):
        output = model.process(piece)
        verdicts.append(model.state.locked)
    power = np.abs(output[-8000:]) ** 2
    # A constant envelope at an SNR of ρ has a kurtosis of 1 + (2ρ + 1) / (ρ + 1)², which is 1.27 for the sum here.
    assert np.mean(power**2) / np.mean(power) ** 2 < 1.33
    assert verdicts == [True, False, True]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("link.apertures", 2),
        ("loop.polarization", "jones"),
        ("link.polarizations", 1),
        ("loop.theta_g", "merged"),
        ("loop.error", "multi_radius"),
        ("hardware.gradient_lanes", 16),
        ("loop.mu_q", 0.01),
    ],
)
def test_what_it_cannot_honour_is_refused_by_name(key, value):
    with pytest.raises(InputError, match=f"the predictive rule does not take {key}"):
        design_of(load_config("line-rate", {key: value}))


@MODELS
def test_a_step_cannot_be_written(make):
    with pytest.raises(InputError, match="mu_phi is not a control of the predictive rule"):
        make(predictive()).write(mu_phi=0.01)
