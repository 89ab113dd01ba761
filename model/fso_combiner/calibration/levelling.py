"""Bringing an input to the level that the loop expects. Every command does that here."""

import logging
import math
import sys

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.cores import as_they_come
from fso_combiner.base.errors import InputError
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.design.tables import LEVEL, adc_full_scale

MOST_ABOVE_LEVEL = 2**0.5
"""The automatic gain keeps the field of every live aperture within this factor above the loop's level."""
_PIECE_SAMPLES, _MOST_PIECES = 1024, 32
_LEAST_PEAK_CODE = 2
_MOST_BEYOND_CODES = 0.05
_log = logging.getLogger("fso_combiner")


def adc_step(config: Config) -> float:
    """The real value of one ADC code, which is the gain that `input.gain = "codes"` stands for."""
    return math.ldexp(adc_full_scale(config.hardware.adc_backoff_db), 1 - config.bits.adc)


def input_gain(source: Source, config: Config) -> float:
    """The configured gain, or the one that brings the source's mean power to the level that the loop expects.

    Words have no such gain, and do not come here.
    """
    step = adc_step(config)
    if config.input.gain == "codes":
        _check_codes(source, config.bits.adc)
        return step
    if isinstance(config.input.gain, float):
        peaks = (np.abs(chunk.view(np.float64)).max() * config.input.gain for chunk in source.chunks())
        if not any(peak >= step / 2 for peak in peaks):
            _log.warning(f"with input.gain = {config.input.gain:g}, every value of {source.name} rounds to ADC code 0")
        return config.input.gain
    root_energy = 0.0
    for of_chunk in as_they_come(_root_energy, source.chunks()):
        root_energy = math.hypot(root_energy, of_chunk)
    if root_energy == 0:
        raise InputError(f"{source.name} is all zeros, so it cannot be levelled: set input.gain to a number")
    gain = math.sqrt(LEVEL * source.samples * source.apertures * 2) / root_energy
    # Receivers of one polarisation have a y of zeros, which must not count in the mean.
    return gain if source.polarizations == 2 else gain / 2**0.5


def levels_dbfs(source: Source, gain: float, config: Config) -> Reals:
    """The rms of each aperture's rails without their DC, from pieces all over the source. Silence is −∞."""
    size = min(_PIECE_SAMPLES, source.samples)
    starts = np.linspace(0, source.samples - size, min(-(-source.samples // size), _MOST_PIECES)).astype(int)
    scale = gain / adc_full_scale(config.hardware.adc_backoff_db)
    powers = [np.var(source.read(first, first + size)[..., : source.polarizations] * scale, axis=0) for first in starts]
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(np.mean(powers, axis=(0, 2)) / 2))


def clipping_limits(source: Source, gain: float, config: Config) -> Reals:
    """For a design with no front end: by aperture, the factor on the automatic gain that keeps it from clipping.

    The factor is 1 where none is needed. A front end's values hold only at the gain that they were found with.
    """
    if (
        config.input.gain != "auto"
        or config.loop.revision < 1
        or config.front_end.mode != "off"
        or config.leveller.enabled
    ):
        return np.ones(source.apertures)
    above_level = 10 ** ((levels_dbfs(source, gain, config) + config.hardware.adc_backoff_db) / 20)
    return np.asarray(MOST_ABOVE_LEVEL / np.maximum(above_level, MOST_ABOVE_LEVEL))


def _root_energy(chunk: Complexes) -> float:
    rails = chunk.view(np.float64).ravel()
    # Scaling by a power of two is exact, and keeps the squares of any unit in range.
    exponent = max(math.frexp(max(rails.max(), -rails.min()))[1], sys.float_info.min_exp)
    scaled = rails * math.ldexp(1, -exponent)
    return math.ldexp(math.sqrt(np.sum(np.square(scaled, out=scaled))), exponent)


def _check_codes(source: Source, bits: int) -> None:
    """Refuse volts, which would round to almost nothing, and longer words, which would mostly clip."""
    rounded, beyond, peak = 0, 0, 0.0
    for chunk in source.chunks():
        rails = chunk.view(np.float64)
        rounded, peak = rounded + int(np.sum(rails != np.rint(rails))), max(peak, np.abs(rails).max())
        beyond += int(np.count_nonzero(np.abs(rails + 0.5) > 2 ** (bits - 1)))
    if (share := beyond / (source.samples * source.apertures * 2 * source.polarizations)) > _MOST_BEYOND_CODES:
        raise InputError(
            f"{source.name} does not hold codes of bits.adc = {bits}: {share:.0%} of its values are beyond their "
            f"range, and the largest is {peak:.6g}. Set input.gain=words for a converter's words that are aligned at "
            "the top, or else set bits.adc or --zero to suit the codes"
        )
    if rounded and peak < _LEAST_PEAK_CODE:
        raise InputError(
            f"{source.name} does not hold ADC codes: its values are not whole numbers, and the largest is {peak:.3g}. "
            "Set input.gain to auto or to a number"
        )
    if rounded:
        _log.warning(f"input.gain is codes, but {rounded:,} values of {source.name} are not whole and will be rounded")
