"""What the meter may know of a record's outputs: from a simulated link's truth, or from a capture's survey.

Both describe the outputs' first `Prepared.whole_rows` rows, after the front end's lag.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.rows import Rows
from fso_combiner.calibration.prepare import Prepared
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.link import SAMPLES_PER_SYMBOL
from fso_combiner.design.build import design_of
from fso_combiner.link.settings import by_aperture
from fso_combiner.link.simulate import Link
from fso_combiner.meter.alignment import Alignment
from fso_combiner.meter.assess import Assessment, Known, assess
from fso_combiner.meter.symbols import on_our_grid

_SAME_DELAY_SAMPLES = 0.03
"""If the delays of all rails spread by less than this, every loop settles on the same timing."""


def known_of_link(link: Link, prepared: Prepared, genie: Complexes) -> tuple[Known, Assessment]:
    """What is known of a simulated link's outputs, and the assessment of the `genie`'s output on the same symbols."""
    config, ppm = link.config, link.config.clock_error_ppm
    reference_skew = round(prepared.skews[prepared.reference_aperture])
    late = (link.skew[:, None] + by_aperture(config, "rail_skew_samples")) * (1 + 1e-6 * ppm)
    delays = _left_by_front_end(late, prepared) + reference_skew
    conjugated = by_aperture(config, "conjugated").astype(bool) ^ _conjugated_by_front_end(prepared)
    without_signal = config.dead if config.dead_kind != "faint" and not config.dead_spans else ()
    carrying = [n for n in range(config.apertures) if n not in without_signal] or [0]
    agree = _agree(delays[carrying], conjugated[carrying].tolist())
    leading = carrying if agree else [max(carrying, key=lambda n: link.irradiance[:, n].sum())]
    delay, conjugate = float(delays[leading].mean()), bool(conjugated[leading[0]])
    alignment = Alignment.steady(prepared.whole_rows, link.symbols, config, delay, ppm, conjugate)

    symbols = link.symbols[: len(alignment.output) // SAMPLES_PER_SYMBOL]
    on_time = Alignment.steady(len(genie), symbols, config)
    best = assess(genie, Known(config, symbols, None, on_time, apertures_agree=True))
    best_db = best.tracked_db if best.measured else None
    return _behind_front_end(Known(config, link.symbols, best_db, alignment, agree), prepared), best


def known_of_capture(prepared: Prepared, symbols: Rows | None) -> Known:
    """What is known of a capture's outputs. The alignment is still to be found, by `Known.with_alignment_from`."""
    found = prepared.found
    if found is None:
        return Known(prepared.config.link, symbols)
    carrying = [n for n, snr in enumerate(found.snrs) if snr.has_signal or n in found.skews]
    skews, conjugated, mended = found.skews, found.conjugated, _conjugated_by_front_end(prepared)
    late = np.array([[skews.get(n, 0.0)] for n in range(len(found.snrs))]) + found.rail_skews.samples
    agree = all(n in skews and n in conjugated for n in carrying) and _agree(
        _left_by_front_end(late, prepared)[carrying], [conjugated[n] != mended[n] for n in carrying]
    )
    # The blind meter takes the pulse that the survey found to fit.
    link = found.link if symbols is None else prepared.config.link
    return _behind_front_end(Known(link, symbols, found.best_db, None, agree), prepared)


def with_symbols(config: Config, symbols: Rows, capture: Source) -> tuple[Config, Rows, list[str]]:
    """The configuration with what the symbols show of the transmitter, the symbols on the meter's grid, and a note."""
    told = replace(config.link, polarizations=min(config.link.polarizations, capture.polarizations))
    symbols, link = on_our_grid(symbols, told)
    changes = {f"link.{key}": value for key, value in asdict(link).items() if value != getattr(told, key)}
    settings = " and ".join(f"{key}={value}" for key, value in changes.items())
    notes = [f"The symbols show {settings}, so that was used. Set it for the other commands too."] if changes else []
    return config.override(changes), symbols, notes


def _left_by_front_end(late: Reals, prepared: Prepared) -> Reals:
    """The delay of each rail that is left after the front end, given its delay before, (apertures, 4).

    Rails that the receivers do not have are dropped.
    """
    return np.asarray(late - np.array(prepared.skews)[:, None] - prepared.rail_skews)[
        :, : 2 * prepared.source.polarizations
    ]


def _behind_front_end(known: Known, prepared: Prepared) -> Known:
    delays = (*prepared.skews, *np.ravel(prepared.rail_skews).tolist())
    return replace(known, front_end_delays=delays).for_delay_step(design_of(prepared.config).delay_step_samples)


def _conjugated_by_front_end(prepared: Prepared) -> list[bool]:
    return list(prepared.config.front_end.conjugated) or [False] * prepared.source.apertures


def _agree(delays: Reals, conjugated: Sequence[bool]) -> bool:
    return len(set(conjugated)) == 1 and bool(np.ptp(delays) <= _SAME_DELAY_SAMPLES)
