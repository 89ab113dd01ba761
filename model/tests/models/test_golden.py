"""The golden model against finite differences, a known answer, and the equations written out in numpy."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from fso_combiner import float_model, ideal_model
from fso_combiner.design.architecture import Delays
from fso_combiner.design.build import design_of
from fso_combiner.design.updaters.rules import updater_of
from fso_combiner.golden import equations
from fso_combiner.golden.model import GoldenModel
from helpers import complex_noise, configure, link_field


def forward(field, phi, theta, q, theta_g):
    """V as (..., apertures, 2) and S as (..., 2), with the two rotations as one."""
    x, y = np.moveaxis(field * np.exp(1j * phi)[:, None], -1, 0)
    cosine, sine = np.cos(theta + theta_g), np.sin(theta + theta_g)
    v = np.stack([x * cosine + y * sine, y * cosine - x * sine], axis=-1)
    return v, np.sum(v * np.exp(q)[:, None], axis=-2) / len(q)


def numeric_gradients(field, parameters):
    """Of Ja and Jw, summed over the samples, for φ, θ, q and θg in one vector."""

    def costs(values):
        _, s = forward(field, *np.split(values[:-1], 3), values[-1])
        return np.array([np.sum(abs(s) ** 2), np.sum((2 - abs(s) ** 2) ** 2)])

    nudges = 1e-5 * np.eye(len(parameters))
    return np.array([costs(parameters + nudge) - costs(parameters - nudge) for nudge in nudges]).T / 2e-5


@pytest.mark.parametrize("seed", range(5))
def test_gradients_match_finite_differences(seed):
    field, parameters = complex_noise((4, 2), seed), np.random.default_rng(seed).normal(size=13)
    phi, theta, q = np.split(parameters[:-1], 3)
    v, s = forward(field, phi, theta, q, parameters[-1])
    p, error = np.exp(q) / 4, 2 - abs(s) ** 2
    d_power, d_radius = numeric_gradients(field, parameters)
    for n in range(4):
        assert p[n] * equations.phase_gradient(*v[n], *s) == pytest.approx(d_power[n], abs=1e-6)
        assert p[n] * equations.polarization_gradient(*v[n], *s) == pytest.approx(d_power[4 + n], abs=1e-6)
        assert -4 * p[n] * equations.weight_gradient(*v[n], *s, *error) == pytest.approx(d_radius[8 + n], 1e-6, 1e-6)
    assert -equations.global_gradient(*s, *error) == pytest.approx(d_radius[-1], 1e-6, 1e-6)


PAULI = np.array([[[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])


def turned(angles):
    return expm(1j * np.tensordot(angles, PAULI, 1))


@pytest.mark.parametrize("seed", range(3))
def test_jones_gradients_match_finite_differences(seed):
    v, others = complex_noise((2, 2), seed)
    s = v + others
    error = 2 - abs(s) ** 2

    def slopes(cost):
        return [(cost(turned(nudge)) - cost(turned(-nudge))) / 2e-5 for nudge in 1e-5 * np.eye(3)]

    own = [*equations.retardance_gradients(*v, *s), equations.polarization_gradient(*v, *s)]
    np.testing.assert_allclose(own, slopes(lambda m: np.sum(abs(m @ v + others) ** 2)), atol=1e-6)
    shared = [
        *equations.global_retardance_gradients(*s, error[0] - error[1], False),
        equations.global_gradient(*s, *error),
    ]
    np.testing.assert_allclose(shared, slopes(lambda m: -np.sum((2 - abs(m @ s) ** 2) ** 2)), rtol=1e-6, atol=1e-6)


def test_a_jones_matrix_turns_by_the_matrix_exponential():
    start, angles, field = turned([0.3, -1.1, 0.7]), [-0.4, 0.2, 0.9], complex_noise(2)
    a, b = equations.turn(*start[0], *angles)
    np.testing.assert_allclose(equations.transform(*field, a, b), turned(angles) @ start @ field)


def test_known_answer():
    known = np.load(Path(__file__).parents[1] / "data" / "known_answer.npz")
    steps = {f"loop_{name}": float(known[name]) for name in ("mu_phi", "mu_theta", "mu_q", "mu_g")}
    output = ideal_model(configure(link_apertures=4, **steps)).process(known["field"])
    np.testing.assert_allclose(output, known["output"], rtol=0, atol=1e-9)


def descend(field, shape, mu):
    """The loop by finite differences: it shares no gradient formula with the model."""
    n, history, omega, output = shape.apertures, [], np.zeros(shape.apertures), []
    now, rule = np.zeros(3 * n + 1), updater_of(shape)
    delays = np.repeat([shape.delays.angle, shape.delays.weight, shape.delays.theta_g], [2 * n, n, 1])
    for k, beat in enumerate(field.reshape(-1, shape.lanes, n, 2)):
        used = np.array([history[k - 1 - delay][i] if k > delay else 0.0 for i, delay in enumerate(delays)])
        output.append(forward(beat, *np.split(used[:-1], 3), used[-1])[1])
        d_power, d_radius = numeric_gradients(beat[-shape.gradient_lanes :], used) * shape.lanes / shape.gradient_lanes
        p, descent = np.exp(used[2 * n : -1]) / n, -d_radius[2 * n : -1] / 4
        d_phi, d_theta = mu.mu_phi * d_power[:n], mu.mu_theta * d_power[n : 2 * n]
        d_q = mu.mu_q * (descent if shape.q_with_pn else descent / p)
        if shape.rule == "robust":
            d_phi, d_theta, common = d_phi / (n * p), d_theta / (n * p), descent.sum()
            d_phi, omega = d_phi + omega, omega + d_phi / 2**rule.frequency_shift - omega / 2**rule.leak_shift
            slew = 2.0**rule.slew_log2 * np.log(2)
            d_q = np.clip(mu.mu_q / n * (p.sum() * descent / p - common) + mu.mu_c * common, -slew, slew)
        started = k * shape.lanes >= mu.startup_samples
        d_g = -mu.mu_g * d_radius[-1] if started and shape.theta_g != "off" else 0.0
        now = now + np.concatenate([d_phi, d_theta, d_q if started else np.zeros_like(d_q), [d_g]])
        now[2 * n : -1] = np.clip(now[2 * n : -1], *np.log(2) * np.array(shape.weight_octaves))
        history.append(now)
    return np.concatenate(output), now


@pytest.mark.parametrize(
    "settings",
    [
        {},
        dict(hardware_lanes=4),
        dict(loop_weight_update="without_pn", loop_theta_g="off"),
        dict(hardware_lanes=2, loop_startup_samples=41),
        dict(hardware_weight_min_octaves=0, hardware_weight_max_octaves=1, loop_mu_q=0.05),
        dict(loop_rule="robust"),
        dict(loop_theta_g="merged"),
        dict(loop_rule="robust", hardware_lanes=8, hardware_gradient_lanes=2, loop_mu_q=0.02),
    ],
)
def test_the_loop_descends_the_papers_costs_with_its_lanes_and_delays(settings):
    config = configure(link_apertures=3, link_symbols=40 * settings.get("hardware_lanes", 1), **settings)
    design, field = design_of(config), link_field(config)
    shape = replace(design.architecture, delays=Delays(angle=2, weight=5, theta_g=7))
    model = GoldenModel(shape, design.controls)
    expected, final = descend(field, shape, design.controls)
    np.testing.assert_allclose(model.process(field), expected, atol=1e-6)
    state = model.state
    if shape.theta_g != "merged":
        np.testing.assert_allclose(np.concatenate([state.phi, state.theta, state.q, [state.theta_g]]), final, atol=1e-6)


def test_the_float_model_first_moves_one_loop_delay_after_the_first_beat():
    config = configure(link_apertures=4, link_symbols=100, hardware_lanes=2)
    field = link_field(config)
    moved = ~np.isclose(float_model(config).process(field), field.mean(axis=1), atol=1e-12).all(axis=1)
    assert moved.argmax() == 2 * (design_of(config).pipeline.delays.angle + 1)


def test_a_diverging_loop_stays_finite():
    config = configure(link_apertures=4, link_symbols=2000, loop_mu_q=100, loop_mu_phi=100)
    assert np.isfinite(ideal_model(config).process(link_field(config) * 100)).all()
