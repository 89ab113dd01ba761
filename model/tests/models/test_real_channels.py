"""What the loop must do on a real bench: any Jones state, a dead aperture, a fade, BPSK and one polarisation."""

import numpy as np
import pytest

from fso_combiner import FixedModel, InputError, float_model, genie_mrc, ideal_model, measure_snr, simulate_link
from fso_combiner.design.build import design_of
from fso_combiner.design.tables import LEVEL
from helpers import configure

STATIC = dict(
    link_apertures=4,
    link_symbols=1 << 15,
    link_snr_db=[10, 8.5, 7, 5.5],
    link_phase_rms_rad=0,
    link_polarization_rms_rad=0,
    link_scintillation="off",
    link_edfa=False,
    loop_rule="robust",
)
FIBRE = dict(link_jones=True, loop_polarization="jones")
BOTH_MODELS = pytest.mark.parametrize("make", [float_model, FixedModel])


def levelled(config):
    link = simulate_link(config.link)
    used = link.field[..., : config.hardware.polarizations]
    return link, link.field * np.sqrt(LEVEL / np.mean(abs(used) ** 2))


def gap_db(make, **settings):
    config = configure(**STATIC | settings)
    link, field = levelled(config)
    genie, output = genie_mrc(link, config.hardware.polarizations), make(config).process(field)
    return np.subtract(*(measure_snr(rows, link.symbols, link.config).snr_db for rows in (genie, output)))


@BOTH_MODELS
@pytest.mark.parametrize(
    "settings",
    [
        FIBRE,
        FIBRE | dict(hardware_lanes=16, link_jones_drift_rad_per_s=2e6),
        FIBRE | dict(loop_rule="paper"),
        FIBRE | dict(link_modulation="bpsk", link_symbols=1 << 16),
        dict(link_jones=True, link_polarizations=1),
        dict(link_jones=True, link_polarizations=1, loop_rule="paper", link_modulation="bpsk"),
        dict(link_polarizations=1, hardware_polarizations=1, link_phase_rms_rad=5),
    ],
)
def test_the_loop_reaches_the_genie(make, settings):
    assert gap_db(make, **settings) < 0.4


@pytest.mark.parametrize("r_ref", [0.75, 3])
def test_a_faded_weight_keeps_its_gradient_at_any_r_ref(r_ref):
    """In the paper's scenario, a gradient word with two bits too much range costs 0.3 dB."""
    config = configure(link_seed=101)
    link, field = levelled(config)
    usual, scaled = (
        measure_snr(FixedModel(config.override({"loop.r_ref": value})).process(field), link.symbols, link.config).snr_db
        for value in (2, r_ref)
    )
    assert scaled == pytest.approx(usual, abs=0.03)


def test_a_real_rotation_cannot_undo_ordinary_fibre():
    assert gap_db(FixedModel, link_jones=True) > 1


@BOTH_MODELS
@pytest.mark.parametrize("kind", ["silent", "faint", "noise"])
def test_a_dead_aperture_costs_only_its_share(make, kind):
    assert gap_db(make, link_dead=[1], link_dead_kind=kind, hardware_lanes=16) < 0.3


def test_without_the_detector_a_silent_aperture_runs_away():
    assert gap_db(FixedModel, link_dead=[1], hardware_lanes=16, loop_lock_samples=0, link_symbols=1 << 17) > 2


@BOTH_MODELS
@pytest.mark.parametrize("kind", ["silent", "faint", "noise"])
def test_a_dead_aperture_is_taken_back(make, kind):
    config = configure(
        **STATIC | dict(link_symbols=1 << 16), link_dead=[1], link_dead_kind=kind, link_dead_spans=[[20000, 60000]]
    )
    model, weights = make(config), []
    for part in np.split(levelled(config)[1], [20000, 60000]):
        model.process(part)
        weights.append(model.state.weight[1] / model.state.weight[0])
    assert weights[1] < 0.15
    assert weights[2] == pytest.approx(10 ** (-1.5 / 20), rel=0.15)


@pytest.mark.parametrize(("clamp", "revision", "escapes"), [(3, 0, False), ("auto", 0, True), (3, 1, True)])
def test_one_noisy_aperture_at_the_upper_clamp_cannot_keep_the_others_down(clamp, revision, escapes):
    """Aperture 0 has noise alone, and takes all the weight while the others are dark."""
    settings = dict(link_apertures=16, link_snr_db=[0], link_dead=[0], link_dead_kind="noise", link_edfa=False)
    settings |= dict(hardware_lanes=16, hardware_weight_max_octaves=clamp, loop_revision=revision)
    config = configure(**STATIC | FIBRE | settings)
    model, field = FixedModel(config), simulate_link(config.link).field
    field *= np.sqrt(LEVEL / np.mean(abs(field) ** 2, axis=(0, 2), keepdims=True))
    model.process(field[:16384] * (np.arange(16) == 0)[:, None])
    model.process(field)
    assert model.state.locked == escapes


@BOTH_MODELS
@pytest.mark.parametrize("polarization", ["rotation", "jones"])
def test_the_polarisation_holds_in_a_fade_while_the_phases_adapt(make, polarization):
    settings = dict(link_symbols=1 << 16, link_blackouts=[[16384, 110000]], link_edfa=True, hardware_lanes=4)
    config = configure(**STATIC | settings, loop_polarization=polarization)
    model, states = make(config), []
    for part in np.split(levelled(config)[1], [16384, 60000, 110000]):
        model.process(part)
        states.append(model.state)
    assert [state.locked for state in states] == [True, False, False, True]
    for name in ("theta", "theta_g", "jones"):
        np.testing.assert_array_equal(getattr(states[1], name), getattr(states[2], name))
    assert np.all(states[1].phi != states[2].phi)


@BOTH_MODELS
def test_a_hold_ends_so_that_a_stale_state_cannot_keep_the_loop_from_locking(make):
    config = configure(
        **STATIC | dict(link_symbols=1 << 16), link_blackouts=[[16384, 1 << 17]], loop_hold_samples=65536
    )
    model, thetas = make(config), []
    for part in np.split(levelled(config)[1], [60000, 80000]):
        model.process(part)
        thetas.append(model.state.theta)
    assert np.all(thetas[0] == thetas[1])
    assert np.all(thetas[1] != thetas[2])


@pytest.mark.parametrize("make", [ideal_model, FixedModel])
@pytest.mark.parametrize("level", [0.1, 1, 1.3, 2])
def test_noise_alone_never_locks(make, level):
    config = configure(**STATIC, link_blackouts=[[0, 1 << 16]])
    model = make(config)
    for part in np.split(level * levelled(config)[1], 16):
        model.process(part)
        assert model.state.locked is False


@pytest.mark.parametrize(("make", "most_error_db"), [(float_model, -38), (FixedModel, -33)])
@pytest.mark.parametrize("lanes", [1, 8])
@pytest.mark.parametrize("skew", [-1024, -3.25, 0, 0.5, 700.8125])
def test_the_front_end_undoes_the_faults_that_it_is_told(make, most_error_db, lanes, skew):
    def tones(times):
        return np.exp(2j * np.pi * np.outer(times, [0.11, -0.23])) * [1.3, 0.9]

    times, psi = np.arange(4096), np.radians([7, -4])
    true = tones(times - skew).conj() / [1.5, 0.8]
    read = (
        true.real
        + 0.3
        + 1j * (10 ** (np.array([1, -2]) / 20) * (true.imag * np.cos(psi) + true.real * np.sin(psi)) - 0.2)
    )
    config = configure(
        link_apertures=1,
        hardware_lanes=lanes,
        front_end_mode="set",
        front_end_taps=6,
        front_end_skew_samples=[skew],
        front_end_conjugated=[True],
        front_end_dc=[[0.3, -0.2, 0.3, -0.2]],
        front_end_gain=[[1.5, 0.8]],
        front_end_iq_gain_db=[[1, -2]],
        front_end_iq_phase_deg=[[7, -4]],
        hardware_cordic_stages=12,
        hardware_adc_backoff_db=7,
        bits_angle=14,
        bits_cordic=14,
    )
    model = make(config)
    model.write(freeze=True)
    output = np.concatenate([model.process(part) for part in np.split(read[:, None], [5, 1000])])
    expected = tones(times - design_of(config).latency_samples)
    assert 10 * np.log10(np.mean(abs(output - expected)[1100:] ** 2) / np.mean(abs(expected) ** 2)) < most_error_db


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (dict(front_end_skew_samples=[0, 1]), 'front_end.mode is "off"'),
        (dict(front_end_mode="set", front_end_gain=[[1, 1]]), "has 1 entries, and there are 2 apertures"),
        (
            dict(front_end_mode="set", front_end_max_skew_samples=4, front_end_skew_samples=[0, 9]),
            "raise front_end.max_skew",
        ),
        (dict(front_end_mode="set", front_end_dc=[[0] * 4, [0, 9, 0, 0]]), "dc of aperture 1 is 9"),
        (dict(front_end_mode="set", front_end_taps=5), "an even number"),
        (dict(hardware_polarizations=1), "set link.polarizations = 1"),
        (dict(loop_polarization="jones", bits_phase=9), "use 10 or more"),
        (dict(hardware_lanes=8, loop_lock_samples=8), "use 16 or more"),
    ],
)
def test_a_design_that_cannot_work_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        design_of(configure(link_apertures=2, **settings))


@BOTH_MODELS
def test_a_control_of_the_front_end_must_suit_it(make):
    with pytest.raises(InputError, match='mode is "off"'):
        make(configure(link_apertures=1)).write(delay_samples=[1])
    with pytest.raises(InputError, match="not below the 16 samples"):
        make(configure(link_apertures=1, front_end_mode="set", front_end_max_skew_samples=4)).write(delay_samples=[16])


@pytest.mark.parametrize(("make", "most_error_db"), [(float_model, -38), (FixedModel, -33)])
@pytest.mark.parametrize("lanes", [1, 8])
def test_each_rail_is_delayed_before_i_and_q_are_corrected(make, most_error_db, lanes):
    def tones(times):
        return np.exp(2j * np.pi * np.outer(times, [0.11, -0.23])) * [1.3, 0.9]

    def rails(times):
        true, psi = tones(times), np.radians(20)
        return (true.real + 1j * (true.imag * np.cos(psi) + true.real * np.sin(psi))).view(float) + 0.8

    times, skews = np.arange(2048), [0, 0.5, -31.25, 32]
    read = np.stack([rails(times - 7.25 - skew)[:, rail] for rail, skew in enumerate(skews)], axis=1)
    config = configure(
        link_apertures=1,
        hardware_lanes=lanes,
        front_end_mode="set",
        front_end_taps=6,
        front_end_skew_samples=[7.25],
        front_end_rail_skew_samples=[skews],
        front_end_dc=[[0.8] * 4],
        front_end_iq_phase_deg=[[20, 20]],
        hardware_cordic_stages=12,
        hardware_adc_backoff_db=7,
        bits_angle=14,
        bits_cordic=14,
    )
    model = make(config)
    model.write(freeze=True)
    # The latest rail is 39.25 samples late, and the filter adds 2.
    output, wanted = model.process(read.view(complex)[:, None])[200:], tones(times - 42)[200:]
    gain = np.vdot(wanted, output).real / np.vdot(wanted, wanted).real
    assert 10 * np.log10(np.mean(abs(output / gain - wanted) ** 2) / np.mean(abs(wanted) ** 2)) < most_error_db


def test_rail_skew_needs_its_delays():
    with pytest.raises(InputError, match=r"set front_end\.rail_delays=true"):
        FixedModel(configure(link_apertures=1, front_end_mode="set")).write(rail_delay_samples=[[0, 1, 0, 0]])
    settings = dict(link_apertures=1, front_end_mode="set", front_end_rail_skew_samples=[[0, 9, 0, 0]])
    with pytest.raises(InputError, match=r"set front_end\.rail_delays=true"):
        FixedModel(configure(**settings, front_end_rail_delays=False))
    with pytest.raises(InputError, match="with rail_skew_samples spread over 9 samples"):
        FixedModel(configure(**settings, front_end_max_skew_samples=4))
