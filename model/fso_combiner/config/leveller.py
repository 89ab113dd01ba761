"""The keys of the leveller, which stands ahead of the front end."""

from dataclasses import dataclass

from fso_combiner.config.allowed import Flag, Number
from fso_combiner.config.section import Section, key


@dataclass(frozen=True)
class LevellerConfig(Section):
    """A digital leveller for each aperture. It removes the rails' DC, and shortens the converters' words."""

    name = "leveller"

    enabled: bool = key(False, Flag(), "Build it")
    backoff_db: float = key(12.0, Number(0, 40), "How far its output's full scale is above the rms of one I or Q rail")
    max_gain_db: float = key(42.0, Number(0, 60), "Its highest gain, from full scale to full scale. The lowest is 0 dB")
