"""A design's gradient updater as the settings that the compiled loop takes."""

from typing import Any

from fso_combiner.design.design import Design
from fso_combiner.design.updaters.gradient import constants, gears
from fso_combiner.design.updaters.gradient.robust import RobustUpdater
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.design.updaters.rules import gradient_updater_of
from fso_combiner.fixed.layout import quantizer


def set_gradient_updater(design: Design, settings: Any) -> None:
    """Fill in its part of a record of `layout.SETTINGS`."""
    shape, f, updater = design.architecture, design.formats, gradient_updater_of(design.architecture)
    values = {
        "bpsk": shape.bpsk,
        "merged": shape.theta_g == "merged",
        "angle_uses_weighted": updater.operands.angles == "weighted",
        "q_uses_weighted": updater.operands.weights == "weighted",
        "global_delay": shape.delays.theta_g - shape.delays.angle,
    }
    if isinstance(updater, RobustUpdater):
        settings["watches_level"] = updater.watches_level
        settings["omega"] = quantizer(0, "floor", f["omega"].lowest, f["omega"].highest, "omega")
        values |= {
            "tracks_frequency": True,
            "frequency_shift": updater.frequency_shift,
            "leak_shift": updater.leak_shift,
            "balances_weights": True,
            "own_align": updater.own_term_shift(f),
            "lifts_gain": updater.lifts_gain,
            "lift_shift": updater.lift_shift(f),
            "unclipped_lift_shift": constants.UNCLIPPED_LIFT_SHIFT,
        }
    if updater.drops_dead:
        values |= {
            "dead_votes": constants.FAINT_VOTES,
            "faint_shift": constants.FAINT_SHIFT,
            "dead_fall": f["q_increment"].lowest >> constants.DEAD_FALL_SHIFT,
        }
    if shape.jones:
        values |= {
            "turn_step": 1 << (f["turn"].frac - constants.JONES_STEP_FRAC),
            "turn_highest": f["turn"].highest,
            "jones_step_shift": constants.JONES_STEP_SHIFT,
            "jones_shrink_shift": constants.JONES_SHRINK_SHIFT,
            "jones_dropped_bits": f["quaternion"].frac - f["jones"].frac,
            "jones_unit_squared": 1 << 2 * f["jones"].frac,
        }
    operands = updater.operands.angles, updater.operands.weights
    settings["uses_rotated"], settings["uses_weighted"] = "rotated" in operands, "weighted" in operands
    if shape.gears:
        settings["block_beats"] = shape.gear_beats
    for name, value in values.items():
        settings["gradient"][name] = value
    for name, setting in _gear_settings(design, updater).items():
        settings["gears"][name] = setting


def _gear_settings(design: Design, updater: GradientUpdater) -> dict[str, int | list[int]]:
    return {
        "top": design.architecture.gears,
        "block_beats": design.architecture.gear_beats,
        "long_block_shift": gears.LONG_BLOCK_SHIFT,
        "vote": gears.VOTE,
        "kick_run": gears.KICK_RUN,
        "run_penalty": gears.RUN_PENALTY,
        "lean": [loop.lean for loop in updater.electorates],
        "majority": [loop.majority for loop in updater.electorates],
    }
