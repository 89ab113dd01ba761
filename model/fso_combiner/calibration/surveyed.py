"""Surveying a levelled input, and setting the front end from what was found."""

from typing import NamedTuple

from fso_combiner.calibration.doubts import doubts, rail_skew_doubts
from fso_combiner.calibration.front_end import front_end_values, level_correction
from fso_combiner.calibration.levelling import clipping_limits
from fso_combiner.calibration.survey import Survey, survey
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.meter.blind import FEWEST_SAMPLES


class Surveyed(NamedTuple):
    """These are the fields of `Prepared` after its source."""

    gain: float
    config: Config
    found: Survey | None
    notes: list[str]


def surveyed(config: Config, source: Source, gain: float, calibrating: bool) -> Surveyed:
    if source.samples < FEWEST_SAMPLES:
        too_short = f"The front end corrects nothing: calibration takes {FEWEST_SAMPLES:,} samples."
        return Surveyed(gain, config, None, [too_short] if calibrating else [])
    if config.input.gain != "auto":
        # Levelling has not read the source, and so has not refused a value that is not finite.
        for _ in source.chunks():
            pass
    found = survey(source, gain, config)
    notes = doubts(found, config)
    if calibrating:
        # A front end without rail delays gets the rails as they were recorded, so use the survey of those rails.
        seen = found if config.front_end.has_rail_delays else found.before_deskew or found
        if found.before_deskew or found.y_repeats_x:
            notes += rail_skew_doubts(found)
        correction = level_correction(seen, config)
        values, unmended = front_end_values(seen, config, correction)
        notes += unmended
        gain *= correction
        config = config.override({f"front_end.{name}": value for name, value in values.items()})
        config = config if correction == 1 else config.override({"input.gain": gain})
    else:
        gain *= float(clipping_limits(source, gain, config)[found.live].min(initial=1))
    return Surveyed(gain, config, found, notes)
