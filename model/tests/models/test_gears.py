"""The gears, and lock in faint light: what they gain, and how they behave beside the other options."""

from functools import cache

import numpy as np
import pytest

from fso_combiner import (
    FixedModel,
    InputError,
    ReferenceModel,
    RegisterModel,
    float_model,
    genie_mrc,
    load_config,
    measure_snr,
    simulate_link,
)
from fso_combiner.config.controls import GEAR_CONTROLS
from fso_combiner.config.loop import STEPS
from fso_combiner.design.build import design_of
from fso_combiner.design.registers import address_of
from fso_combiner.design.tables import LEVEL
from fso_combiner.reference.numbers import codes
from helpers import complex_noise, configure

CALM = dict(
    link_apertures=4,
    link_symbols=1 << 16,
    link_snr_db=[14],
    link_phase_rms_rad=0,
    link_polarization_rms_rad=0,
    link_scintillation="off",
    link_edfa=False,
    link_tx_linewidth_hz=0,
    link_lo_linewidth_hz=0,
    loop_rule="robust",
)
FIBRE = dict(link_jones=True, loop_polarization="jones")
FAINT = FIBRE | dict(link_snr_db=[-10], link_symbols=1 << 18)
BOTH_MODELS = pytest.mark.parametrize("make", [float_model, FixedModel])
HIGHEST = dict.fromkeys(GEAR_CONTROLS, 6)
AUTO = dict.fromkeys(GEAR_CONTROLS, "auto")


def calm(**settings):
    return configure(**CALM | settings)


@cache
def record(link_config, polarizations=2):
    link = simulate_link(link_config)
    level = np.sqrt(LEVEL / np.mean(abs(link.field[..., :polarizations]) ** 2))
    return link.field * level, link.symbols, genie_mrc(link, polarizations)


def gap_db(config, output, share=0.5):
    """Over this share of the record, at its end."""
    _, symbols, genie = record(config.link, config.hardware.polarizations)
    first = int(len(symbols) * (1 - share))
    return np.subtract(*(measure_snr(x[2 * first :], symbols[first:], config.link).snr_db for x in (genie, output)))


def settled(make, config, level_db=0):
    model = make(config)
    field = record(config.link, config.hardware.polarizations)[0]
    return model, gap_db(config, model.process(field * 10 ** (level_db / 20)))


@BOTH_MODELS
@pytest.mark.parametrize(
    "settings",
    [
        {},
        FIBRE,
        FIBRE | dict(link_modulation="bpsk"),
        dict(loop_rule="paper", loop_gears=6),
        dict(hardware_lanes=4, hardware_gradient_lanes=2, hardware_extra_delay=20),
        dict(link_polarizations=1, hardware_polarizations=1),
        dict(loop_theta_g="merged", loop_startup_samples=20000),
        dict(loop_r_ref=0.5),
        dict(loop_mu_g=2e-3, loop_mu_c=1e-3),
        dict(link_dead=[1]),
    ],
)
def test_in_calm_air_the_gears_halve_the_loss(make, settings):
    """With a longer CORDIC word, as the default one would leave most of the loss that remains."""
    settings = settings | dict(bits_cordic=13, bits_rotated=12)
    fixed_steps = settled(make, calm(**settings | dict(loop_gears=0)))[1]
    assert settled(make, calm(**settings))[1] < fixed_steps / 2


def test_a_step_is_rounded_to_odd_and_never_to_zero():
    model = ReferenceModel(calm())
    steps = np.arange(4096)
    for gear in range(7):
        geared, exact = codes(model.blocks.geared_step(model.formats["mu_phi"].fxp(steps), gear)), steps / 2**gear
        assert np.all(abs(geared - exact) < 1)
        assert np.all((geared == exact) | (geared % 2 == 1))


def test_a_pinned_gear_divides_the_steps():
    """Under the paper's rule, which has no ω."""
    config = calm(loop_rule="paper", loop_gears=6)
    geared, plain = float_model(config), float_model(config.override({"loop.gears": 0}))
    geared.write(gear_phi=1, gear_theta=2, gear_q=3, gear_g=4)
    plain.write(**{name: getattr(plain.controls, name) / 2**gear for gear, name in enumerate(STEPS[:4], 1)})
    field = record(config.link)[0][:5000]
    np.testing.assert_allclose(geared.process(field), plain.process(field), atol=1e-9)
    assert geared.state.gears == {"phi": 1, "theta": 2, "q": 3, "g": 4}


@BOTH_MODELS
@pytest.mark.parametrize("struck", [1, 4])
def test_a_gust_kicks_the_gear_down_even_if_it_strikes_one_aperture(make, struck):
    config = calm(link_symbols=1 << 15)
    field, model = record(config.link)[0].copy(), make(config)
    field[16384:, :struck] *= np.exp(3e-4j * np.outer(np.arange(49152), [1, -1, 0.5, -0.5][:struck]))[..., None]
    model.process(field[:8192])
    model.write(**HIGHEST)
    model.process(field[8192:16384])
    model.write(**AUTO)
    model.process(field[16384:24576])
    assert model.state.gears["phi"] <= 1
    assert gap_db(config, np.concatenate([np.zeros((24576, 2)), model.process(field[24576:])])) < 0.6


@BOTH_MODELS
@pytest.mark.parametrize("stop", [dict(freeze=True), dict(mask=0), None])
def test_a_loop_that_takes_no_steps_keeps_its_gear(make, stop):
    config = calm()
    field, model = record(config.link)[0], make(config)
    model.write(**dict.fromkeys(GEAR_CONTROLS, 2))
    model.process(field[:10])
    model.write(**AUTO | (stop or {}))
    model.process(field if stop else 0 * field)
    assert set(model.state.gears.values()) == {2}


@BOTH_MODELS
def test_no_loop_goes_beyond_the_configured_gear(make):
    assert set(settled(make, calm(loop_gears=1))[0].state.gears.values()) == {1}


def test_the_registers_pin_and_show_the_gears():
    model = RegisterModel(calm(loop_gears=5))
    assert model.write(address_of("PIN_GEARS"), 0b1011_111_010_000_011)
    assert not model.write(address_of("PIN_GEARS"), 1 << 16)
    model.push(0)
    assert model.read(address_of("GEARS")) == 0b101_000_000_011
    assert RegisterModel(calm(loop_gears=0)).read(address_of("GEARS")) is None


@BOTH_MODELS
@pytest.mark.parametrize(("gears", "pin"), [(0, 0), (3, 4)])
def test_a_gear_that_the_design_lacks_is_refused(make, gears, pin):
    with pytest.raises(InputError, match=f"gear_q = {pin} .* loop.gears = {gears}"):
        make(calm(loop_gears=gears)).write(gear_q=pin)


def test_the_predictive_rule_refuses_gears():
    with pytest.raises(InputError, match=r"loop\.gears = 2"):
        design_of(calm(loop_rule="predictive", loop_gears=2))


def test_only_the_robust_rule_has_gears_by_default():
    names = ("paper", "line-rate", "lab", "realtime", "realtime-lean")
    assert [design_of(load_config(name)).architecture.gears for name in names] == [0, 0, 6, 6, 6]


@pytest.mark.parametrize("rule", ["paper", "robust", "predictive"])
def test_a_file_of_version_1_has_no_gears_and_the_kurtosis_alone(tmp_path, rule):
    (tmp_path / "old.toml").write_text(f'version = 1\n[loop]\nrule = "{rule}"\nlock_samples = 4096\n')
    shape = design_of(load_config(tmp_path / "old.toml")).architecture
    assert (shape.gears, shape.lock.coherent) == (0, False)


@pytest.mark.parametrize(("make", "level_db"), [(float_model, 0), (FixedModel, -3), (FixedModel, 0), (FixedModel, 3)])
def test_four_apertures_at_minus_10_db_reach_the_bound_and_lock(make, level_db):
    model, gap = settled(make, calm(**FAINT), level_db)
    assert gap < 0.7
    assert model.state.locked


@BOTH_MODELS
@pytest.mark.parametrize("rule", [{}, dict(loop_rule="paper", loop_lock_samples=4096), dict(loop_rule="predictive")])
def test_only_coherence_sees_a_combined_0_db(make, rule):
    for coherent in (True, False):
        config = calm(**rule, link_snr_db=[-6], link_symbols=1 << 15, loop_coherent_lock=coherent)
        model, bits = make(config), []
        for window in np.split(record(config.link)[0], 16):
            model.process(window)
            bits.append(model.state.locked)
        assert all(bits[8:]) == coherent


@BOTH_MODELS
def test_in_faint_light_a_silent_aperture_is_dropped_and_a_fade_holds(make):
    config = calm(link_snr_db=[-6], link_dead=[2], link_blackouts=[[70000, 1 << 17]])
    model, field = make(config), record(config.link)[0]
    model.process(field[:70000])
    assert model.state.locked
    assert model.state.weight[2] < 0.1 * model.state.weight[[0, 1, 3]].min()
    model.process(field[70000:90000])
    held = model.state.theta_g
    model.process(field[90000:])
    assert (model.state.locked, model.state.theta_g) == (False, held)


@pytest.mark.parametrize("level_db", [3, 6, 20])
@pytest.mark.parametrize(
    "settings",
    [
        dict(link_apertures=1),
        dict(hardware_lanes=16),
        dict(link_apertures=2, front_end_mode="set", front_end_skew_samples=[0, 40]),
        dict(loop_rule="predictive"),
    ],
)
def test_clipped_noise_never_locks(settings, level_db):
    config = calm(**settings)
    noise = complex_noise((1 << 16, config.link.apertures, 2)) * np.sqrt(LEVEL / 2) * 10 ** (level_db / 20)
    model = FixedModel(config)
    for window in np.split(noise, 16):
        model.process(window)
        assert model.state.locked is False


def test_noise_that_only_the_front_end_clips_locks_the_kurtosis_alone():
    for coherent in (True, False):
        config = calm(link_apertures=1, front_end_mode="set", front_end_gain=[[2.5, 2.5]], loop_coherent_lock=coherent)
        model = FixedModel(config)
        model.process(complex_noise((1 << 15, 1, 2)) * np.sqrt(LEVEL / 2))
        assert model.state.locked != coherent


@pytest.mark.parametrize(
    "settings", [dict(link_apertures=1), dict(link_apertures=2, link_dead=[1], link_dead_kind="noise")]
)
def test_a_lone_aperture_still_locks_on_a_loud_input(settings):
    assert settled(FixedModel, calm(**settings, link_symbols=1 << 15), level_db=3)[0].state.locked
