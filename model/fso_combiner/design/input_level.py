"""The level that a design needs at its converters."""

import math

import numpy as np

from fso_combiner.base.arrays import Reals
from fso_combiner.config.config import Config

_SAME_LEVEL_DB = 1.0
_LEAST_GAIN = 1e-4


def mean_dbfs(levels: Reals) -> float:
    power = np.mean(10 ** (levels / 10))
    return 10 * math.log10(power) if power else -math.inf


def presumed_dbfs(config: Config) -> Reals:
    """With no leveller: the rms of each aperture's rails at which the front end's gains give the loop its level."""
    front_end = config.front_end
    gains = np.array((front_end.mode == "set" and front_end.gain) or np.ones((config.link.apertures, 2)))
    powers = np.maximum(gains[:, : config.hardware.polarizations], _LEAST_GAIN) ** -2.0
    return np.asarray(10 * np.log10(powers.mean(axis=1)) - config.hardware.adc_backoff_db)


def leveller_range_dbfs(config: Config) -> tuple[float, float]:
    leveller = config.leveller
    return -leveller.backoff_db - leveller.max_gain_db, -leveller.backoff_db


def level_text(config: Config) -> str:
    """The level that the converters must get."""
    if config.leveller.enabled:
        return "the leveller takes {:z.1f} to {:z.1f} dBFS rms at the converters".format(*leveller_range_dbfs(config))
    levels = presumed_dbfs(config)
    each = f" (by aperture {', '.join(f'{db:z.1f}' for db in levels)})" if np.ptp(levels) > _SAME_LEVEL_DB else ""
    return (
        f"the values presume {mean_dbfs(levels):z.1f} dBFS rms at the converters{each}, "
        "and the core has no leveller to follow another level"
    )
