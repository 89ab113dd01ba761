"""What a board would give for an integer capture that software has scaled."""

import math
from dataclasses import replace

from fso_combiner.base.rows import Rows
from fso_combiner.calibration.level_notes import TOLERATED_DB, codes_hint
from fso_combiner.calibration.levelling import levels_dbfs
from fso_combiner.calibration.prepare import Prepared
from fso_combiner.calibration.words import NoWordsError, words_of
from fso_combiner.captures.source import Source
from fso_combiner.design.input_level import mean_dbfs, presumed_dbfs
from fso_combiner.fixed.model import FixedModel

_MEASURED_SAMPLES = 1 << 18


def board_notes(capture: Source, prepared: Prepared, symbols: Rows | None = None) -> list[str]:
    """A note if the software's gain is far from a board's, with what the core gives on the words themselves."""
    config = prepared.config
    if config.input.gain in ("words", "codes"):
        return []
    capture = replace(capture, polarizations=prepared.source.polarizations)
    try:
        words = words_of(capture, config)
    except NoWordsError:
        return []
    gain, live = words.gain(config), (prepared.found and prepared.found.live) or slice(None)
    level, raised_db = mean_dbfs(levels_dbfs(capture, gain, config)[live]), 20 * math.log10(prepared.gain / gain)
    if abs(raised_db) <= TOLERATED_DB or level == -math.inf:
        return []
    source = replace(words.seen_by_core(capture, config), samples=min(capture.samples, _MEASURED_SAMPLES))
    where = "" if source.samples == capture.samples else f" in the first {source.samples:,} samples"
    presumed = (
        "" if config.leveller.enabled else f", and the values presume {mean_dbfs(presumed_dbfs(config)[live]):z.1f}"
    )
    return [
        f"As {words.bits}-bit words, {capture.name} is at {level:.1f} dBFS rms{presumed}. Software scaled it by "
        f"{raised_db:+.1f} dB, which a board cannot do. Fed the top {config.bits.adc} bits of these words, the core "
        f"{_measured(replace(prepared, source=source, gain=gain), symbols)}{where}. If they are the board's own "
        f"words, set input.gain=words, and calibrate with it.{codes_hint(words, config)}"
    ]


def _measured(prepared: Prepared, symbols: Rows | None) -> str:
    # Imported here, because `vectors` mostly needs no meter.
    from fso_combiner.calibration.expectations import known_of_capture
    from fso_combiner.meter.assess import assess

    output = prepared.combined_by(FixedModel(prepared.config))
    found = assess(output, known_of_capture(prepared, symbols).with_alignment_from([output]))
    if not found.measured:
        return "may give much less, but the record is too short to measure that"
    if not found.has_signal:
        return "gives no signal that the meter can find"
    return f"gives {found.snr_db:.1f} dB" if found.aided else f"gives a blind SNR of {found.snr_db:.1f} dB"
