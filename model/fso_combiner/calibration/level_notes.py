"""Notes on the level at the converters, and on the gain that comes between them and the core."""

import math

import numpy as np

from fso_combiner.calibration.levelling import levels_dbfs
from fso_combiner.calibration.words import Words, has_fixed_gain
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.design.input_level import leveller_range_dbfs, mean_dbfs, presumed_dbfs
from fso_combiner.link.inherited import inherited_default_notes

TOLERATED_DB = 3.0
HEAVY_CLIPPING = 0.005
_MOST_NAMED = 4


def overload_text(source: Source, gain: float, config: Config) -> str:
    """A sentence if the user's own gain takes the input far beyond the ADC's range, and otherwise nothing."""
    if not isinstance(config.input.gain, float) or (level := np.median(levels_dbfs(source, gain, config))) <= 0:
        return ""
    return (
        f"With input.gain = {gain:g}, {source.name} is at {level:+.1f} dBFS rms, so the ADC clips much of it: lower "
        "that gain, or set it to auto, or to words for a converter's words."
    )


def link_notes(config: Config) -> list[str]:
    """For the commands that simulate many records."""
    return inherited_default_notes(config.link) + (fixed_gain_notes(config) if has_fixed_gain(config) else [])


def fixed_gain_notes(given: Config) -> list[str]:
    if given.input.gain == "words":
        return []
    return [
        "With a leveller, input.gain = auto means words: the receivers have one fixed gain, which puts the link's "
        f"long-run mean level at {-given.hardware.adc_backoff_db:z.1f} dBFS rms."
    ]


def word_notes(source: Source, words: Words, given: Config) -> list[str]:
    """How the capture was taken, unless the user and the file have both said so."""
    notes, adc = [], given.bits.adc
    taken = f"the core takes the top {adc} bits" if adc <= words.bits else f"the core pads them to {adc} bits"
    if given.input.gain == "auto":
        notes.append("With a leveller, input.gain = auto means words, so no software gain comes ahead of the core.")
    if source.word_bits != words.bits:
        notes.append(
            f"{source.name} states no converter's width. Its values fit {words.bits} bits, so they are taken as "
            f"{words.bits}-bit words, and {taken}."
        )
    elif given.input.gain == "auto" or words.bits != 16:
        notes.append(f"{source.name} holds {words.bits}-bit words, and {taken}.")
    if words.clipped_share > HEAVY_CLIPPING:
        notes.append(f"The converters clipped {words.clipped_share:.1%} of the words: lower the receivers' gain.")
    return notes


def codes_hint(words: Words | None, config: Config) -> str:
    """A sentence for words so small that they may be aligned at the bottom."""
    if words is None or not words.needed_bits <= config.bits.adc < words.bits:
        return ""
    return f" If the values are codes of {config.bits.adc} bits, aligned at the bottom, set input.gain=codes."


def range_notes(source: Source, gain: float, config: Config, words: Words | None, live: list[int]) -> list[str]:
    """A note if the level is not one that the design works at. `live` is empty if that is not known."""
    if overload := overload_text(source, gain, config):
        return [overload]
    if config.leveller.enabled:
        levels, (least, most) = levels_dbfs(source, gain, config), leveller_range_dbfs(config)
        outside = [f"aperture {n} at {db:.1f}" for n, db in enumerate(levels) if -math.inf < db < least or db > most]
        more = f" and {len(outside) - _MOST_NAMED} more" if len(outside) > _MOST_NAMED else ""
        note = (
            f"The leveller's range is {least:z.1f} to {most:z.1f} dBFS rms, which leaves out "
            f"{', '.join(outside[:_MOST_NAMED])}{more}: change the receivers' gain, or leveller.max_gain_db for a "
            f"level below it.{codes_hint(words, config)}"
        )
        return [note] if outside else []
    if words is None:
        return []
    chosen = live or slice(None)
    level, presumed = mean_dbfs(levels_dbfs(source, gain, config)[chosen]), mean_dbfs(presumed_dbfs(config)[chosen])
    if level == -math.inf or abs(level - presumed) <= TOLERATED_DB:
        return []
    return [
        f"The words of {source.name} are at {level:.1f} dBFS rms, and the design presumes {presumed:z.1f}. Change the "
        f"receivers' gain, or set hardware.adc_backoff_db={min(-level, 40):z.0f} and calibrate on these words."
        + codes_hint(words, config)
    ]
