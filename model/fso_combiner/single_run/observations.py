"""Notes on what a run measured, apart from the advice on how to mend a loss."""

from collections.abc import Mapping

import numpy as np

from fso_combiner.calibration.doubts import named
from fso_combiner.calibration.level_notes import HEAVY_CLIPPING
from fso_combiner.calibration.prepare import Prepared
from fso_combiner.calibration.survey import Survey
from fso_combiner.config.link import LinkConfig
from fso_combiner.design.design import DSP_OPERAND_BITS, Design
from fso_combiner.design.tables import LEVEL
from fso_combiner.meter.assess import Assessment
from fso_combiner.meter.blind import FEWEST_SAMPLES
from fso_combiner.meter.snr import BLOCK_SYMBOLS, fewest_symbols
from fso_combiner.single_run.advice import NOTABLE_LOSS_DB
from fso_combiner.single_run.losses import unavoidable_db

_DROPOUT_DB = 6.0
_DROPOUT_BLOCKS = 8
_LOSS_WORTH_A_DROPOUT_NOTE_DB = 1.0
_MODEL_OUT_OF_ORDER_DB = 0.5


def lock_notes(fixed: Assessment, link: LinkConfig) -> list[str]:
    if fixed.locked is None:
        return [
            f"The record is too short to tell lock. That takes {fewest_symbols(link)} known symbols, or else "
            f"{FEWEST_SAMPLES:,} samples."
        ]
    if fixed.locked:
        return []
    if not fixed.has_signal:
        return ["There is no lock: the output holds no signal."]
    return [
        f"There is no lock: the output has {fixed.equalized_db:.1f} dB, which is {fixed.loss_db:.1f} dB less than it "
        "could have."
    ]


def gap_notes(fixed: Assessment, found: Survey | None, faults_named: bool) -> list[str]:
    """Notes on the parts of the gap that no loop can regain."""
    notes, (fading_db, phase_db) = [], unavoidable_db(fixed, found)
    if fading_db > NOTABLE_LOSS_DB:
        notes.append(f"The sum of the apertures fades, which costs any combiner {fading_db:.1f} dB of the gap.")
    if phase_db > NOTABLE_LOSS_DB:
        notes.append(
            f"The carrier's phase moves within the meter's blocks of {BLOCK_SYMBOLS} symbols, which costs "
            f"{phase_db:.1f} dB of the gap. A faster carrier recovery regains that."
        )
    if (gained_db := fixed.equalized_db - fixed.snr_db) > NOTABLE_LOSS_DB and not faults_named:
        notes.append(
            f"A linear equaliser gains {gained_db:.1f} dB, which the gap does not count. So the output's pulses are "
            "not those of link.pulse and link.rolloff."
        )
    return notes


def lock_bit_notes(fixed: Assessment, lock_bits: list[bool | None]) -> list[str]:
    """A note if the core's own lock detector disagrees with the measured verdict."""
    later = lock_bits[len(lock_bits) // 2 :]
    if fixed.locked and later.count(False) > len(later) / 10:
        return [f"The core's lock bit was clear for {later.count(False) / len(later):.0%} of the second half."]
    if fixed.locked is False and later.count(True) > len(later) / 2:
        return [
            f"The core's lock bit was set for {later.count(True) / len(later):.0%} of the second half. It sees that "
            "the output holds a signal, and cannot see how much is lost."
        ]
    return []


def model_order_notes(snr_db: Mapping[str, float]) -> list[str]:
    return [
        f"The {name} model is {snr_db['fixed'] - snr_db[name]:.1f} dB below the fixed one, so the losses leave it out."
        for name in ("ideal", "float")
        if name in snr_db and snr_db["fixed"] - snr_db[name] > _MODEL_OUT_OF_ORDER_DB
    ]


def dropout_notes(fixed: Assessment) -> list[str]:
    if not fixed.aided or (fixed.loss_db or 0) <= _LOSS_WORTH_A_DROPOUT_NOTE_DB:
        return []
    blocks = fixed.aided.block_snr_db[fixed.aided.first_symbol // BLOCK_SYMBOLS :]
    groups = blocks[: len(blocks) // _DROPOUT_BLOCKS * _DROPOUT_BLOCKS].reshape(-1, _DROPOUT_BLOCKS).mean(axis=1)
    usual = np.percentile(groups, 75) if len(groups) else 0
    low = groups < usual - _DROPOUT_DB
    if not low.any():
        return []
    first = fixed.aided.first_symbol + low.argmax() * _DROPOUT_BLOCKS * BLOCK_SYMBOLS
    return [
        f"For {low.mean():.0%} of the record, first at symbol {first:,}, the SNR is more than {_DROPOUT_DB:g} dB under "
        f"its usual {usual:.1f} dB. See convergence.png."
    ]


def clipping_notes(prepared: Prepared, clipped_values: int) -> list[str]:
    source, found = prepared.source, prepared.found
    clipped = clipped_values / (source.samples * source.apertures * 2 * source.polarizations)
    if clipped <= HEAVY_CLIPPING:
        return []
    loud = [n for n in range(source.apertures) if found and n not in found.live and found.powers[n] > 4 * LEVEL]
    harmless = f" That is harmless in the loud noise of dead {named(loud)}." if loud else ""
    return [f"The ADC clips {clipped:.1%} of its values.{harmless}"]


def packing_notes(design: Design) -> list[str]:
    if not design.circuit.hardware.pack_weights or design.packed_operand_bits <= DSP_OPERAND_BITS[0]:
        return []
    return [
        f"hardware.pack_weights saves no DSP of {DSP_OPERAND_BITS[0]} bits, as bits.weight and twice bits.rotated "
        f"come to {design.packed_operand_bits}. Shorten one of them."
    ]
