"""Loops that differ from the paper's in one part. They update after every sample, as the ideal model does."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.golden import equations, fir


class Steps(NamedTuple):
    mu_phi: float
    mu_theta: float
    mu_q: float
    mu_g: float
    r_ref: float


@jit
def _forward(field: Complexes, phi: Reals, tilt: Reals, q: Reals, v: Complexes, p: Reals) -> tuple[complex, complex]:
    """Fill V and p from one sample, and return S. `tilt` is θn + θg."""
    sx = sy = 0j
    for n in range(len(phi)):
        phasor = complex(np.cos(phi[n]), np.sin(phi[n]))
        v[n, 0], v[n, 1] = equations.rotate(
            phasor * field[n, 0], phasor * field[n, 1], np.cos(tilt[n]), np.sin(tilt[n])
        )
        p[n] = equations.weight(q[n], len(q))
        sx += p[n] * v[n, 0]
        sy += p[n] * v[n, 1]
    return sx, sy


@jit
def _update_tilts(s: Steps, tilt: Reals, v: Complexes, p: Reals, sx: complex, sy: complex, gradient_g: float) -> None:
    for n in range(len(tilt)):
        tilt[n] += s.mu_theta * p[n] * equations.polarization_gradient(v[n, 0], v[n, 1], sx, sy) + s.mu_g * gradient_g


@jit
def run_spgd(s: Steps, field: Complexes, dither_rad: float, signs: np.ndarray) -> Complexes:
    """Phases by stochastic parallel gradient descent, and all else as in the paper.

    Each sample, every phase is dithered both ways by its entry of `signs`, which are ±1 as (samples, apertures). Both
    powers come from the same sample and the output is not dithered, which is the kindest form of the method.
    """
    apertures = field.shape[1]
    phi, tilt, q, p = np.zeros(apertures), np.zeros(apertures), np.zeros(apertures), np.zeros(apertures)
    v, output = np.empty((apertures, 2), np.complex128), np.empty((len(field), 2), np.complex128)
    cosine, sine = np.cos(dither_rad), np.sin(dither_rad)
    for k in range(len(field)):
        output[k, 0], output[k, 1] = sx, sy = _forward(field[k], phi, tilt, q, v, p)
        dx = dy = 0j
        for n in range(apertures):
            dx += 1j * sine * signs[k, n] * p[n] * v[n, 0]
            dy += 1j * sine * signs[k, n] * p[n] * v[n, 1]
        up = equations.power(cosine * sx + dx) + equations.power(cosine * sy + dy)
        down = equations.power(cosine * sx - dx) + equations.power(cosine * sy - dy)
        error_x, error_y = s.r_ref - equations.power(sx), s.r_ref - equations.power(sy)
        for n in range(apertures):
            phi[n] += s.mu_phi * (up - down) / (2 * dither_rad) * signs[k, n]
            q[n] += s.mu_q * p[n] * equations.weight_gradient(v[n, 0], v[n, 1], sx, sy, error_x, error_y)
        _update_tilts(s, tilt, v, p, sx, sy, equations.global_gradient(sx, sy, error_x, error_y))
    return output


@jit
def gradients_through(e: fir.Equalizer, v: Complexes, s: Complexes, zx: complex, zy: complex, weights: Reals) -> float:
    """Fill `weights` with −¼ ∂Jw/∂pn and return −∂Jw/∂θg, where Jw is measured after the equaliser.

    `v` is [tap, aperture, x or y], and `s` is the equaliser's window: of each pn·V, or of their sum.
    """
    back_x = equations.radius_error(zx, e.r_ref, e.r_spacing) * zx.conjugate()
    back_y = equations.radius_error(zy, e.r_ref, e.r_spacing) * zy.conjugate()
    inputs = len(s) // 2 // len(v)
    summed = len(weights) // inputs
    weights[:] = 0
    theta_g = 0.0
    for tap in range(len(v)):
        for pair in range(inputs):
            x = 2 * (tap * inputs + pair)
            at_x = back_x * e.taps[0, x] + back_y * e.taps[1, x]
            at_y = back_x * e.taps[0, x + 1] + back_y * e.taps[1, x + 1]
            theta_g += 4 * (at_x * s[x + 1] - at_y * s[x]).real
            for n in range(pair * summed, (pair + 1) * summed):
                weights[n] += (at_x * v[tap, n, 0] + at_y * v[tap, n, 1]).real
    return theta_g


@jit
def run_equalized(s: Steps, e: fir.Equalizer, field: Complexes, inputs: int) -> Complexes:
    """The combiner with an equaliser after it, which gives one sample per symbol and steers qn and θg.

    With 1 for `inputs` the equaliser is 2×2 and takes the sum. With N it is 2N×2 and takes each pn·V.
    """
    apertures, taps = field.shape[1], e.taps.shape[1] // 2 // inputs
    phi, tilt, q, p = np.zeros(apertures), np.zeros(apertures), np.zeros(apertures), np.zeros(apertures)
    # Each sample is stored twice, so that the last `taps` of them are always side by side.
    v, fed = np.zeros((2 * taps, apertures, 2), np.complex128), np.zeros((2 * taps, inputs, 2), np.complex128)
    output, gradient = np.zeros((len(field) // 2, 2), np.complex128), np.zeros(apertures)
    tap_energies = fir.energies(e.taps, inputs)
    for k in range(len(field)):
        slot = k % taps
        sx, sy = _forward(field[k], phi, tilt, q, v[slot], p)
        for n in range(apertures):
            v[slot + taps, n, 0], v[slot + taps, n, 1] = v[slot, n, 0], v[slot, n, 1]
            phi[n] += s.mu_phi * p[n] * equations.phase_gradient(v[slot, n, 0], v[slot, n, 1], sx, sy)
        for n in range(inputs):
            x, y = (sx, sy) if inputs == 1 else (p[n] * v[slot, n, 0], p[n] * v[slot, n, 1])
            fed[slot, n, 0] = fed[slot + taps, n, 0] = x
            fed[slot, n, 1] = fed[slot + taps, n, 1] = y

        centre, gradient_g = k - taps // 2, 0.0
        if centre >= 0 and centre % 2 == 0:
            window = fed[slot + 1 : slot + 1 + taps].ravel()
            output[centre // 2, 0], output[centre // 2, 1] = zx, zy = fir.filter_window(e.taps, window)
            gradient_g = gradients_through(e, v[slot + 1 : slot + 1 + taps], window, zx, zy, gradient)
            for n in range(apertures):
                q[n] += s.mu_q * p[n] * gradient[n]
            fir.adapt(e, window, zx, zy)
            # The output shows only the product of the weights' gain and the taps', so one of the two must be held.
            fir.scale_to(e.taps, tap_energies)
        _update_tilts(s, tilt, v[slot], p, sx, sy, gradient_g)
    return output
