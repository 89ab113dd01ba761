"""Every signal's format, and every place where a wide result is cut down to one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from fso_combiner.config.config import Config
from fso_combiner.design.format import Format
from fso_combiner.design.pipeline import tree_levels
from fso_combiner.design.steps import Architecture

_STEP_HEADROOM_BITS = 2
"""A step register can be raised to at least four times its configured value."""
_GRADIENT_GROWTH = {
    ("gradient_angle", "rotated"): 3,
    ("gradient_angle", "weighted"): 1,
    ("gradient_q", "rotated"): 4,
    ("gradient_q", "weighted"): 3,
}
"""Integer bits over the operand's. pn·V needs fewer, because it seldom comes near the end of its own range."""
_OMEGA_RANGE_LOG2 = -6
"""Turns per beat. A loop that has twenty beats of delay cannot pull in more."""


@dataclass(frozen=True)
class Requantization:
    """An exact intermediate result and the format that it is rounded and saturated to."""

    source: Format
    target: Format
    rounding: str

    @property
    def shift(self) -> int:
        """Low bits dropped, or appended if negative."""
        return self.source.frac - self.target.frac

    @property
    def working_bits(self) -> int:
        """The widest integer on the way, leaving out the carry of a rounding."""
        return max(self.source.width - min(self.shift, 0), self.shift)


def signal_formats(
    config: Config, architecture: Architecture, weight_scale: float, steps: Mapping[str, float]
) -> dict[str, Format]:
    """The formats by name. `weight_scale` is the weight at q = 0, and `steps` are in the hardware's units."""
    bits, more = config.bits, config.headroom
    low_octave, high_octave = architecture.weight_octaves
    aperture_bits = tree_levels(architecture.apertures)
    f = {
        "adc": Format.ranged(bits.adc, 0),
        "angle": Format(bits.angle, bits.angle),
        # |Ex ± jEy| ≤ 2√2 and the CORDIC gain is below 1.17, so nothing in the CORDIC reaches 4.
        "cordic": Format.ranged(bits.cordic, 2),
        "rotated": Format.ranged(bits.rotated, 1 + more.rotated),
        "weight": Format.ranged(bits.weight, _range_above(weight_scale * 2**high_octave), signed=False),
        "weighted": Format.ranged(bits.weighted, min(3, 6 - aperture_bits) + more.weighted),
        "sum": Format.ranged(bits.sum, 3 + more.sum),
        "output": Format.ranged(bits.output, 2 + more.output),
        "error": Format.ranged(bits.error, 4 + more.error),
        "feedback": Format.ranged(bits.feedback, 6 + more.feedback),
        "phase": Format(bits.phase, bits.phase),
        "q": Format.ranged(bits.q, tree_levels(max(-low_octave, high_octave))),
    }
    f["r_ref"] = f["r_spacing"] = Format(bits.error - 1, f["error"].frac, signed=False)
    for name, operand in zip(("gradient_angle", "gradient_q"), gradient_operands(architecture), strict=True):
        f[name] = Format.ranged(bits.gradient, f[operand].range_log2 + _GRADIENT_GROWTH[name, operand] + more.gradient)
    f["gradient_g"] = Format.ranged(bits.gradient, 6 + more.gradient)
    f["q_increment"] = f["q"]
    for name, step in (
        ("mu_phi", steps["mu_phi"]),
        ("mu_theta", steps["mu_theta"]),
        ("mu_q", max(steps["mu_q"], steps["mu_c"])),
        ("mu_g", steps["mu_g"]),
    ):
        f[name] = Format.ranged(bits.step, _range_above(step) + _STEP_HEADROOM_BITS, signed=False)
    if architecture.robust:
        # c saturates no later than Σp·G does. Otherwise an overload would subtract too much and feed itself.
        f["gradient_c"] = Format.ranged(bits.gradient, f["gradient_q"].range_log2 + 1)
        f["mu_c"] = f["mu_q"]
        scaled_range = (f["mu_q"] * f["weight"].summed(architecture.apertures)).range_log2
        aligned_frac = f["mu_c"].frac + f["gradient_c"].frac - f["gradient_q"].frac
        scaled_frac = min(aligned_frac, bits.step + 2 - scaled_range)
        f["mu_q_scaled"] = Format(scaled_range + scaled_frac, scaled_frac, signed=False)
        f["q_increment"] = Format(f["q"].frac + architecture.slew_log2 + 1, f["q"].frac)
        # With fewer bits the leak would have a dead zone, in which the common frequency could wander off.
        omega_frac = bits.phase + architecture.leak_shift
        f["omega"] = Format(omega_frac + _OMEGA_RANGE_LOG2 + 1, omega_frac)
    return f


def gradient_operands(architecture: Architecture) -> tuple[str, str]:
    """What the angle gradients and the weight gradient multiply. The paper's factor pn comes free with pn·V."""
    if architecture.robust:
        return "rotated", "rotated"
    return "weighted", "weighted" if architecture.q_with_pn else "rotated"


def requantizations(config: Config, architecture: Architecture, f: Mapping[str, Format]) -> dict[str, Requantization]:
    """The requantisations, by the name of their result."""
    lanes = architecture.gradient_lanes

    def lane_mean(per_lane: Format) -> Format:
        return per_lane.summed(lanes).halved(tree_levels(lanes))

    angle_operand, q_operand = (f[name] for name in gradient_operands(architecture))
    total = f["weighted"].summed(architecture.apertures)
    squares = (f["output"] * f["output"]).summed(2)
    data_path = {
        "basis": (f["adc"].summed(2), "cordic"),
        "rotated": (f["cordic"], "rotated"),
        "weighted": (f["weight"] * f["rotated"], "weighted"),
        "sum": (total, "sum"),
        "output": (total.summed(2).halved(), "output"),
        "power": (squares, "error"),
        "crosstalk": (squares, "error"),
        "feedback": ((f["error"] * f["output"]).summed(2), "feedback"),
    }
    updates = {
        "gradient_phi": (lane_mean((angle_operand * f["sum"]).summed(4)), "gradient_angle"),
        "gradient_theta": (lane_mean((angle_operand * f["sum"]).summed(4)), "gradient_angle"),
        "gradient_q": (lane_mean((q_operand * f["feedback"]).summed(4).halved()), "gradient_q"),
        "gradient_g": (lane_mean(f["error"].summed(2) * f["error"]), "gradient_g"),
        "phi_increment": (f["mu_phi"] * f["gradient_angle"], "phase"),
        "theta_increment": (f["mu_theta"] * f["gradient_angle"], "phase"),
        "theta_g_increment": (f["mu_g"] * f["gradient_g"], "phase"),
        "q_increment": (f["mu_q"] * f["gradient_q"], "q_increment"),
    }
    if architecture.robust:
        own = f["mu_q_scaled"] * f["gradient_q"]
        common = Format(f["mu_c"].width + 1, f["mu_c"].frac) * f["gradient_c"]
        both = Format(max(own.width + common.frac - own.frac, common.width), common.frac).summed(2)
        updates |= {
            "gradient_c": (lane_mean((f["error"] * f["error"]).summed(2)), "gradient_c"),
            "mu_q_scaled": (f["mu_q"] * f["weight"].summed(architecture.apertures), "mu_q_scaled"),
            "q_increment": (both, "q_increment"),
        }
    return {
        name: Requantization(source, f[target], rounding)
        for group, rounding in ((data_path, config.hardware.rounding), (updates, config.hardware.update_rounding))
        for name, (source, target) in group.items()
    }


def _range_above(value: float) -> int:
    """The least k with value < 2^k."""
    return math.frexp(value)[1]
