"""The paper's equations for one sample of one aperture, under the paper's names."""

import numpy as np

from fso_combiner.base import series
from fso_combiner.base.jit import jit


@jit
def scaled(z: complex, factor: float) -> complex:
    """Numba would make the factor complex first, which doubles the work."""
    return complex(z.real * factor, z.imag * factor)


@jit
def rotate(x: complex, y: complex, cosine: float, sine: float) -> tuple[complex, complex]:
    """The real polarisation rotation, which gives U from F by θn, and V from U by θg."""
    return scaled(x, cosine) + scaled(y, sine), scaled(y, cosine) - scaled(x, sine)


@jit
def weight(q: float, apertures: int) -> float:
    return series.exponential(q) * (1 / apertures)


@jit
def power(s: complex) -> float:
    return s.real**2 + s.imag**2


@jit
def radius_error(s: complex, r_ref: float, r_spacing: float) -> float:
    """ε against the nearest of the squared radii R_ref and R_ref ± r_spacing. With no spacing, R_ref − |S|²."""
    error = r_ref - power(s)
    if abs(error) > r_spacing / 2:
        error -= r_spacing if error > 0 else -r_spacing
    return error


@jit
def phase_gradient(vx: complex, vy: complex, sx: complex, sy: complex) -> float:
    """∂Ja/∂φn, divided by pn."""
    return -2 * (vx * sx.conjugate() + vy * sy.conjugate()).imag


@jit
def polarization_gradient(vx: complex, vy: complex, sx: complex, sy: complex) -> float:
    """∂Ja/∂θn, divided by pn."""
    return 2 * (vy * sx.conjugate() - vx * sy.conjugate()).real


@jit
def weight_gradient(vx: complex, vy: complex, sx: complex, sy: complex, error_x: float, error_y: float) -> float:
    """−¼ ∂Jw/∂pn. The paper folds the 4 into its step."""
    return error_x * (sx.conjugate() * vx).real + error_y * (sy.conjugate() * vy).real


@jit
def global_gradient(sx: complex, sy: complex, error_x: float, error_y: float) -> float:
    """−∂Jw/∂θg."""
    return 4 * (error_x - error_y) * (sx.conjugate() * sy).real


@jit
def transform(x: complex, y: complex, a: complex, b: complex) -> tuple[complex, complex]:
    """The Jones matrix [[a, b], [−b*, a*]]."""
    return a * x + b * y, a.conjugate() * y - b.conjugate() * x


@jit
def turn(a: complex, b: complex, d1: float, d2: float, d3: float) -> tuple[complex, complex]:
    """exp(j·d·σ) times that matrix, where σ1 = diag(1, −1), σ2 swaps x and y, and exp(jθ·σ3) is the real rotation."""
    square = d1**2 + d2**2 + d3**2
    cosine, sinc = series.cosine_and_sinc(square)
    if square > series.MOST_SMALL_ANGLE**2:
        angle = np.sqrt(square)
        cosine, sinc = np.cos(angle), np.sin(angle) / angle
    along, across = complex(cosine, sinc * d1), complex(sinc * d3, sinc * d2)
    return along * a - across * b.conjugate(), along * b + across * a.conjugate()


@jit
def retardance_gradients(vx: complex, vy: complex, sx: complex, sy: complex) -> tuple[float, float]:
    """∂Ja about σ1 and σ2, divided by pn. About σ3 it is `polarization_gradient`."""
    about_1 = -2 * (vx * sx.conjugate() - vy * sy.conjugate()).imag
    return about_1, -2 * (vy * sx.conjugate() + vx * sy.conjugate()).imag


@jit
def global_retardance_gradients(sx: complex, sy: complex, imbalance: float, bpsk: bool) -> tuple[float, float]:
    """How to turn the global state about σ1 and σ2, given εx − εy.

    That is −∂Jw, except for BPSK. There x + jy has a steadier radius than x alone, so the turn about σ2 is reversed,
    and one about σ1 brings x and y into phase, which makes the separated state the only stable one.
    """
    crosstalk = sx.conjugate() * sy
    if bpsk:
        return 8 * crosstalk.real * crosstalk.imag, 4 * imbalance * crosstalk.imag
    return 0.0, -4 * imbalance * crosstalk.imag
