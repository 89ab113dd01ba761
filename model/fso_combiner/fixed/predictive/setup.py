"""A design's predictive updater as the settings that the compiled loop takes."""

from typing import Any

from fso_combiner.design import tables
from fso_combiner.design.design import Design
from fso_combiner.design.updaters.predictive import constants
from fso_combiner.design.updaters.predictive.updater import PredictiveUpdater


def set_predictive_updater(design: Design, settings: Any) -> None:
    """Fill in its part of a record of `layout.SETTINGS`."""
    shape, rule, record = design.architecture, PredictiveUpdater(design.architecture), settings["prediction"]
    offsets = rule.offsets(design.formats, design.rotated_unit)
    arctan_table = rule.arctan_table(design.atan_table, design.formats)
    bits, frac, unit = design.formats["observer"].width, constants.LOG_FRAC, 1 << constants.OBSERVER_BITS - 2
    settings["predictive"], settings["uses_rotated"], settings["block_beats"] = True, True, rule.block_beats

    def gains(shifts: constants.Gains) -> tuple[int, ...]:
        acceleration = 2 * unit >> shifts.acceleration if shifts.acceleration else 0
        return unit >> shifts.angle, unit >> shifts.rate, acceleration, 1 << bits - shifts.rate_limit

    low, high = (octaves << frac + 1 + rule.level_shift for octaves in shape.weight_octaves)
    values = {
        **{name: getattr(rule, name) for name in ("block_beats", "lead", "curve", "level_shift")},
        **{f"{name}_offset": getattr(offsets, name) for name in ("merit", "share", "level")},
        "apertures": shape.apertures,
        "arctan_stages": len(arctan_table),
        "observer_bits": bits,
        "leak_shift": constants.ACCELERATION_LEAK,
        "acceleration_limit": 1 << bits - constants.ACCELERATION_LIMIT,
        "mean_share": (1 << constants.MEAN_FRAC) // shape.apertures,
        "mean_frac": constants.MEAN_FRAC,
        "reference_margin": constants.REFERENCE_MARGIN << frac,
        "lit_snr": rule.lit_octaves << frac,
        "strong_snr": constants.STRONG_OCTAVES << frac if shape.false_lock_guard else design.formats["log"].highest,
        "noise_floor": offsets.noise_floor,
        "log_frac": frac,
        "highest_merit": constants.MERIT.highest,
        "lowest_level": low,
        "highest_level": high - 1,
        "phase": gains(constants.PHASE_GAINS),
        "polarization": gains(constants.POLARIZATION_GAINS),
        "global_angle": gains(constants.GLOBAL_GAINS),
        "log2_table": tables.log2_table(frac),
    }
    for name, value in values.items():
        record[name] = value
    record["arctan_table"][0, : len(arctan_table)] = arctan_table
