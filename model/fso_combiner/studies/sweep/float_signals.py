"""The data path's named signals in float64, in the units of their formats."""

import math

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.design.design import Design
from fso_combiner.design.updaters.gradient.gears import LOOP_OF_STEP
from fso_combiner.design.updaters.gradient.robust import RobustUpdater
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.model_base.streaming import unitaries

_SIDES = np.array([1, -1])


def float_signals(
    design: Design,
    field: Complexes,
    phi: Reals,
    q: Reals,
    theta: Reals | None = None,
    theta_g: Reals | None = None,
    quaternion: Reals | None = None,
    gears: Reals | None = None,
) -> dict[str, Reals]:
    """What the float model computes from the front end's output with these parameters, a row of each per beat.

    Given the fixed model's own parameters, the difference is the data path's error alone, with no drift between
    two loops in it. Angles are in turns and q is in octaves.
    """
    shape, newest = design.architecture, slice(-design.gradient_lanes, None)
    e = field.reshape(-1, design.lanes, design.apertures, 2).transpose(0, 2, 1, 3) / design.full_scale
    two, carried = shape.outputs == 2, np.arange(2) < shape.outputs
    last_of_front_end = "corrected" if shape.rail_delays else "retimed"
    z = {last_of_front_end: e, "basis": e[..., :1] + 1j * _SIDES * e[..., 1:] if two else e}
    tilt = np.zeros_like(phi) if theta is None or theta_g is None else theta + theta_g
    r = {"angle": phi[..., None] - _SIDES * tilt[..., None], "weight": 2**q / design.apertures * design.rotated_unit}
    z["aligned"] = z["basis"]
    if quaternion is not None:
        r["jones"] = quaternion.reshape(*phi.shape, 4)
        matrices = unitaries(*quaternion.reshape(-1, 4).view(np.complex128).T).reshape(*phi.shape, 2, 2)
        z["aligned"] = z["basis"] @ matrices.swapaxes(-1, -2)
    z["rotated"] = (
        z["aligned"] * (np.exp(2j * np.pi * r["angle"]) * design.full_scale / design.rotated_unit)[:, :, None]
    )
    z["weighted"] = np.where(
        carried | design.updater.weights_both_sides, z["rotated"] * r["weight"][..., None, None], 0
    )
    z["sum"] = np.where(carried, z["weighted"].sum(axis=1), 0)
    z["output"] = z["sum"] @ np.array([[0.5, -0.5j], [0.5, 0.5j]]) if two else z["sum"]

    s = z["output"][:, newest]
    crosstalk = s[..., 0].conj() * s[..., 1]
    r["power"] = np.abs(s) ** 2
    r["crosstalk"] = np.stack([crosstalk.real, crosstalk.imag], axis=-1) if shape.jones else crosstalk.real
    if isinstance(updater := design.updater, GradientUpdater):
        q_gear = np.zeros((len(q), 1)) if gears is None else gears[:, [LOOP_OF_STEP["mu_q"]]]
        r |= _gradient_signals(design, updater, z, r["weight"], 2**-q_gear)
    return r | _as_rails(z)


def lane_signals(design: Design, retimed: Reals, entry: Reals) -> dict[str, Reals]:
    """The matrix path's lanes, from float rails, [sample, aperture, rail], and the fixed model's own matrices."""
    shape = design.architecture
    rails = retimed.reshape(-1, design.lanes, design.apertures, 4).swapaxes(1, 2) / design.full_scale
    matrices = entry.reshape(len(entry), design.apertures, 2 * shape.inputs, 2 * shape.outputs)
    output = np.zeros((len(entry), design.lanes, 4))
    output[..., : 2 * shape.outputs] = (rails[..., : 2 * shape.inputs] @ matrices).sum(axis=1)
    return {"retimed": rails, "output": output}


def _gradient_signals(
    design: Design, updater: GradientUpdater, z: dict[str, Complexes], weight: Reals, q_gearing: Reals
) -> dict[str, Reals]:
    """The gradient updater's signals, from the data path's complex signals `z`. Δq leaves the lift out."""
    shape, controls, newest = design.architecture, design.controls, slice(-design.gradient_lanes, None)
    s, total = z["output"][:, newest], z["sum"][:, None, newest]
    power, crosstalk = np.abs(s) ** 2, s[..., 0].conj() * s[..., 1]
    middle = controls.r_ref - power
    error = np.where(np.abs(middle) > controls.r_spacing / 2, middle - controls.r_spacing * np.sign(middle), middle)
    feedback = error * s
    if shape.outputs == 2:
        feedback = feedback[..., :1] + 1j * _SIDES * feedback[..., 1:]

    angle_operand, q_operand = (z[name][:, :, newest] for name in updater.operands)
    plus, minus = np.moveaxis((angle_operand * total.conj()).imag.mean(axis=2), -1, 0)
    imbalance = error[..., 0] - error[..., 1]
    r = {
        "error": error,
        "gradient_phi": -plus - minus,
        "gradient_theta": plus - minus if shape.outputs == 2 else np.zeros_like(plus),
        "gradient_q": (q_operand * feedback[:, None].conj()).real.mean(axis=2).sum(axis=2) / shape.outputs,
        "gradient_g": (imbalance * crosstalk.real).mean(axis=1),
        "gradient_c": (error * power).sum(axis=2).mean(axis=1),
    }
    if shape.jones:
        up, down = np.moveaxis((angle_operand * total[..., ::-1].conj()).mean(axis=2), -1, 0)
        r["gradient_theta"] = np.stack([r["gradient_theta"], (up + down).imag, (up - down).real], axis=-1)
        if shape.bpsk:
            other_axes = -2 * crosstalk.real * crosstalk.imag, imbalance * crosstalk.imag
        else:
            other_axes = np.zeros_like(imbalance), -imbalance * crosstalk.imag
        r["gradient_g"] = np.stack([r["gradient_g"], *np.mean(other_axes, axis=2)], axis=-1)

    mu_q = controls.mu_q * design.step_scales["mu_q"]
    r["q_increment"] = q_gearing * mu_q * r["gradient_q"]
    if isinstance(updater, RobustUpdater):
        common = (controls.mu_c * design.step_scales["mu_c"] - mu_q) * r["gradient_c"]
        slew = math.ldexp(1, updater.slew_log2)
        own = r["q_increment"] * weight.sum(axis=1, keepdims=True)
        r["q_increment"] = np.clip(own + q_gearing * common[:, None], -slew, slew)
    return r | _as_rails({"feedback": feedback})


def _as_rails(z: dict[str, Complexes]) -> dict[str, Reals]:
    return {name: np.ascontiguousarray(values).view(np.float64) for name, values in z.items()}
