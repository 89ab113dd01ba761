"""The paper's equations for one sample of one aperture, under the paper's names."""

import numpy as np

from fso_combiner.base.jit import jit


@jit
def rotate(x: complex, y: complex, cosine: float, sine: float) -> tuple[complex, complex]:
    """The real polarisation rotation, which gives U from F by θn, and V from U by θg."""
    return x * cosine + y * sine, y * cosine - x * sine


@jit
def weight(q: float, apertures: int) -> float:
    return float(np.exp(q) / apertures)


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
