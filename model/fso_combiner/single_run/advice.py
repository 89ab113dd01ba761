"""What to change when a run loses too much. A note names only settings that were tried and raised the SNR."""

from collections.abc import Mapping, Sequence

from fso_combiner.calibration.prepare import Prepared
from fso_combiner.config.config import Config
from fso_combiner.design.build import design_of
from fso_combiner.design.design import Design
from fso_combiner.design.updaters.updater import Remedy
from fso_combiner.meter.assess import Assessment, Known
from fso_combiner.single_run.causes import bench_faults
from fso_combiner.single_run.remedies import TRIED_SAMPLES, Trier, as_settings, clipping_remedy, design_remedies

NOTABLE_LOSS_DB = 0.35
_LARGE_LOSS_DB = 1.0
_LARGE_PART_DB = {"architecture": 0.5, "word_lengths": 0.2}
_LEAST_GAIN_DB = 0.15
_LEAST_SHARE_OF_BEST_GAIN = 0.3
_MOST_REMEDIES = 3
_LEAST_REMAINDER_DB = 0.5


def advise(
    given: Config, prepared: Prepared, known: Known, fixed: Assessment, parts_db: Mapping[str, float], clipping: bool
) -> tuple[list[str], bool]:
    """The notes, and whether they name a fault of the bench. `parts_db` has the losses from each model to the next."""
    loss_db, found = fixed.loss_db, prepared.found
    large_parts = {name: db for name, db in parts_db.items() if db > _LARGE_PART_DB.get(name, float("inf"))}
    if loss_db is None or not (loss_db > NOTABLE_LOSS_DB or large_parts):
        return [], False
    trier = Trier(given, prepared, known, fixed.equalized_db)
    where = "" if trier.whole_record else f" in the first {TRIED_SAMPLES:,} samples"

    faults = _confirmed(bench_faults(found, trier.config) if found else [], trier)
    mended = _together(faults)
    mended_db = trier.gain_db(mended)
    notes = [f"Cause: {fault.reason}. Set {as_settings(fault)}." for fault in faults]
    if faults:
        verb = "That regains" if len(faults) == 1 else "Together these settings regain"
        notes[-1] += f" {verb} {min(mended_db, loss_db):.1f} dB{where}."
        # The models were compared with the faults in place, so their differences say little about the design.
        large_parts = {}
    left_db = loss_db - mended_db
    if left_db <= _LARGE_LOSS_DB and not large_parts:
        return notes, bool(faults)

    notes += _part_notes(design_of(prepared.config), large_parts)
    config = trier.config.override(mended)
    candidates = design_remedies(config) + ([clipping_remedy(config)] if clipping else [])
    gains = _best([(remedy, trier.gain_db({**mended, **remedy.settings}) - mended_db) for remedy in candidates])
    for rank, (remedy, gain_db) in enumerate(gains):
        start = "Or instead set" if rank else "Then set" if faults else "Set"
        regained_db = min(gain_db, max(left_db, 0))
        notes.append(f"{start} {as_settings(remedy)}, as {remedy.reason}. That regains {regained_db:.1f} dB{where}.")
    explained_db = max(gains[0][1] if gains else 0, sum(large_parts.values()))
    if left_db - explained_db > _LEAST_REMAINDER_DB:
        share = "The remaining" if faults or explained_db else "The loss of"
        notes.append(
            f"{share} {left_db - explained_db:.1f} dB is unexplained: no other setting that was tried regains it. "
            "docs/results.md shows how faint and how fast a link each rule follows."
        )
    return notes, bool(faults)


def _confirmed(faults: list[Remedy], trier: Trier) -> list[Remedy]:
    """The faults whose remedy raises the SNR.

    One fault can hide another, so each remedy is tested with the other faults mended.
    """
    for fault in list(faults):
        others = [other for other in faults if other is not fault]
        if not trier.gain_db(_together(faults)) - trier.gain_db(_together(others)) >= _LEAST_GAIN_DB:
            faults = others
    return faults if trier.gain_db(_together(faults)) >= _LEAST_GAIN_DB else []


def _together(remedies: Sequence[Remedy]) -> dict[str, object]:
    return {key: value for remedy in remedies for key, value in remedy.settings.items()}


def _best(gains: list[tuple[Remedy, float]]) -> list[tuple[Remedy, float]]:
    ranked = sorted(gains, key=lambda pair: -pair[1])[:_MOST_REMEDIES]
    return [pair for pair in ranked if pair[1] >= max(_LEAST_GAIN_DB, _LEAST_SHARE_OF_BEST_GAIN * ranked[0][1])]


def _part_notes(design: Design, large_parts: Mapping[str, float]) -> list[str]:
    notes = []
    if "architecture" in large_parts:
        round_trip = design.lanes * (design.pipeline.delays.angle + 1 + design.lag_beats)
        notes.append(
            f"The architecture loses {large_parts['architecture']:.1f} dB. In it, an update takes {round_trip} samples "
            "to take effect."
        )
    if "word_lengths" in large_parts:
        notes.append(
            f"The word lengths lose {large_parts['word_lengths']:.1f} dB. `fso-combiner study` shows what each word "
            "costs, and which signals saturate."
        )
    return notes
