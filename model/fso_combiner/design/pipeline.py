"""The clock in which each signal holds a beat, and the loop delays that follow. They are computed here alone."""

from dataclasses import dataclass
from typing import NamedTuple


class Delays(NamedTuple):
    """Beat k uses a parameter as it stood after the update of beat k − 1 − delay. The paper has no delay."""

    angle: int = 0
    weight: int = 0
    theta_g: int = 0


@dataclass(frozen=True)
class Pipeline:
    cordic_clocks: int
    aperture_tree_clocks: int
    lane_tree_clocks: int
    stages: dict[str, int]
    """Clocks from a beat's acceptance until each signal holds its value."""
    delays: Delays

    @property
    def latency(self) -> int:
        return self.stages["output"]


def tree_levels(terms: int) -> int:
    return (terms - 1).bit_length()


def plan_pipeline(
    apertures: int, gradient_lanes: int, cordic_stages: int, adders_per_clock: int, extra_delay: int
) -> Pipeline:
    def clocks(adders: int) -> int:
        return -(-adders // adders_per_clock)

    # The quadrant step and the rounding at the end take an adder each.
    cordic = clocks(cordic_stages + 2)
    aperture_tree = clocks(tree_levels(apertures))
    lane_tree = clocks(tree_levels(gradient_lanes))
    multiply = 1
    lane_mean = lane_tree + 1

    at = {"basis": 2}
    at["angle"] = at["basis"]
    at["rotated"] = at["weight"] = at["angle"] + cordic
    at["weighted"] = at["rotated"] + multiply + 1
    at["sum"] = at["output"] = at["weighted"] + aperture_tree + 1
    at["power"] = at["crosstalk"] = at["output"] + multiply + 1
    at["error"] = at["power"] + 1
    at["feedback"] = at["error"] + multiply + 1
    at["gradient_phi"] = at["gradient_theta"] = at["sum"] + multiply + 1 + lane_mean
    at["gradient_g"] = at["gradient_c"] = at["feedback"] + lane_mean
    at["gradient_q"] = at["feedback"] + multiply + 1 + lane_mean
    at["phi"] = at["theta"] = at["omega"] = at["gradient_phi"] + multiply + 1
    at["theta_g"] = at["gradient_g"] + multiply + 1
    at["q_increment"] = at["gradient_q"] + multiply + 1
    at["q"] = at["saturated"] = at["q_increment"] + 1

    table_read = 1
    angle_delay = at["phi"] - at["angle"] + extra_delay
    delays = Delays(
        angle=angle_delay,
        weight=at["q"] + table_read - at["weight"] + extra_delay,
        theta_g=angle_delay + 1 + at["theta_g"] - at["phi"],
    )
    return Pipeline(cordic, aperture_tree, lane_tree, at, delays)
