"""The data path's named signals in float64, in the units of their formats."""

import math

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.design.design import Design
from fso_combiner.design.formats import gradient_operands

_SIDES = np.array([1, -1])


def float_signals(
    design: Design, field: Complexes, phi: Reals, theta: Reals, theta_g: Reals, q: Reals
) -> dict[str, Reals]:
    """What the float model computes from this field with these parameters, one row of each per beat.

    Given the fixed model's own parameters, the difference is the data path's error alone, with no drift between
    two loops in it. Angles are in turns and q is in octaves.
    """
    shape, controls, newest = design.architecture, design.controls, slice(-design.gradient_lanes, None)
    e = field.reshape(-1, design.lanes, design.apertures, 2) / design.full_scale
    by_aperture = e.transpose(0, 2, 1, 3)
    z = {"input": e, "basis": by_aperture[..., :1] + 1j * _SIDES * by_aperture[..., 1:]}
    r = {"angle": phi[..., None] - _SIDES * (theta + theta_g)[..., None]}
    r["weight"] = 2**q / design.apertures * design.rotated_unit
    z["rotated"] = z["basis"] * (np.exp(2j * np.pi * r["angle"]) * design.full_scale / design.rotated_unit)[:, :, None]
    z["weighted"] = z["rotated"] * r["weight"][..., None, None]
    z["sum"] = z["weighted"].sum(axis=1)
    z["output"] = z["sum"] @ np.array([[0.5, -0.5j], [0.5, 0.5j]])

    s = z["output"][:, newest]
    r["power"], r["crosstalk"] = np.abs(s) ** 2, (s[..., 0].conj() * s[..., 1]).real
    middle = controls.r_ref - r["power"]
    r["error"] = error = middle - controls.r_spacing * np.sign(middle) * (np.abs(middle) > controls.r_spacing / 2)
    z["feedback"] = (error * s)[..., :1] + 1j * _SIDES * (error * s)[..., 1:]

    angle_operand, q_operand = (z[name][:, :, newest] for name in gradient_operands(shape))
    g = (angle_operand * z["sum"][:, None, newest].conj()).imag.mean(axis=2)
    r["gradient_phi"], r["gradient_theta"] = -g[..., 0] - g[..., 1], g[..., 0] - g[..., 1]
    r["gradient_q"] = (q_operand * z["feedback"][:, None].conj()).real.mean(axis=(2, 3))
    r["gradient_g"] = ((error[..., 0] - error[..., 1]) * r["crosstalk"]).mean(axis=1)
    r["gradient_c"] = (error * r["power"]).sum(axis=2).mean(axis=1)

    mu_q = controls.mu_q * design.step_scales["mu_q"]
    r["q_increment"] = mu_q * r["gradient_q"]
    if shape.robust:
        common = (controls.mu_c * design.step_scales["mu_c"] - mu_q) * r["gradient_c"]
        slew = math.ldexp(1, shape.slew_log2)
        r["q_increment"] = np.clip(
            r["q_increment"] * r["weight"].sum(axis=1, keepdims=True) + common[:, None], -slew, slew
        )
    return r | {name: np.ascontiguousarray(values).view(np.float64) for name, values in z.items()}
