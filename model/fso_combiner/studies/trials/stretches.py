"""Measuring a design on one record. The models run through it once, and its stretches stand in for trials."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.base.rows import Rows
from fso_combiner.calibration.board import board_notes
from fso_combiner.calibration.expectations import with_symbols
from fso_combiner.calibration.level_notes import link_notes
from fso_combiner.calibration.levelling import adc_step, input_gain
from fso_combiner.calibration.words import has_fixed_gain, lowered
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.config.scenario import Scenario
from fso_combiner.design.build import design_of
from fso_combiner.golden.model import float_model, ideal_model
from fso_combiner.link.settings import check_link
from fso_combiner.link.transmitter import pulse_taps
from fso_combiner.meter.alignment import Alignment
from fso_combiner.meter.assess import Assessment, Known, assess
from fso_combiner.meter.blind import WINDOW_SAMPLES, centre_bin
from fso_combiner.meter.lock import NO_SIGNAL_DB
from fso_combiner.meter.snr import BLOCK_SYMBOLS, STARTUP_SYMBOLS, matched_segments, measured_blocks
from fso_combiner.meter.sums import power
from fso_combiner.studies.trials.record import Record
from fso_combiner.studies.trials.trial import CaptureTrial, Result, result_of

_FEWEST_BLOCKS = 8
"""The fewest of the meter's blocks in a stretch. In fewer, the loop's memory ties one stretch to the next."""
_FEWEST_FLOAT_LOOPS_KEPT = 4
_KEPT_BYTES = 1 << 28
_BACKOFF_KEY = "hardware.adc_backoff_db"
_log = logging.getLogger(__name__)


class _FloatRun(NamedTuple):
    known: Known
    """What is known of the outputs. It includes the alignment, if the symbols were found in the float output."""
    whole: Result
    stretch_snr_db: Reals
    as_symbols: Known | None
    """For a blind measure: the float output, as the symbols against which the fixed model's error is taken."""


def take_capture(
    config: Config, capture: Source | None, symbols: Rows | None, stretches: Iterable[int], varied: Iterable[str]
) -> tuple[Config, Record | None]:
    """The configuration fitted to the capture, and its record. What cannot be measured is refused here."""
    if config.input.gain == "codes":
        # Make the gain a number, so that the level stays the same when the ADC's word length or back-off changes.
        config = config.override({"input.gain": input_gain(capture, config) if capture else adc_step(config)})
    if capture is None:
        if symbols is not None:
            raise InputError("transmitted symbols go with a capture: give --input too")
        check_link(config.link)
        for note in link_notes(config) + _software_gain_notes(config):
            _log.warning(f"note: {note}")
        return config, None
    varied = [key.lower() for key in varied]
    if key := next((key for key in varied if key.startswith("link.")), None):
        raise InputError(f"{key} cannot vary, because the capture takes the place of the link")
    notes: list[str] = []
    if symbols is not None:
        config, symbols, notes = with_symbols(config, symbols, capture)
    record = Record.of(capture, None if symbols is None else symbols[:], tuple(stretches), config.bits.adc)
    trial = CaptureTrial(Scenario.of(config), record)
    prepared = trial.prepared
    if prepared.words and _BACKOFF_KEY in varied:
        raise InputError(
            f"{_BACKOFF_KEY} cannot vary, because the converters set the level of the capture's words: "
            "sweep it on the simulated link"
        )
    config = replace(config, link=prepared.config.link)
    config = config.override({"hardware.polarizations": prepared.config.hardware.polarizations})
    _stretch_blocks(prepared.whole_rows // SAMPLES_PER_SYMBOL, config.link, len(record.stretches))
    if symbols is not None and prepared.found and prepared.found.live:
        models = (make(trial.calibrated(config)) for make in (ideal_model, float_model))
        if not trial.known.with_alignment_from(trial.rows(model.process(trial.field)) for model in models).alignment:
            raise InputError("the transmitted symbols were not found in the output: check that they are this capture's")
    notes += board_notes(capture, replace(prepared, config=trial.calibrated(config)), record.symbols)
    for note in (*notes, *prepared.notes):
        _log.warning(f"note: {note}")
    return config, replace(record, as_words=prepared.words is not None)


def _software_gain_notes(config: Config) -> list[str]:
    link = config.link
    if config.input.gain != "auto" or has_fixed_gain(config) or link.edfa or link.scintillation == "off":
        return []
    return [
        "The link fades and has no amplifier, but input.gain = auto levels each record in software, as no board can. "
        "Set input.gain=words for receivers of fixed gain."
    ]


def measure_stretches(trial: CaptureTrial, config: Config, count: int) -> Result:
    """The bound, the float model and the fixed model for each of `count` stretches.

    SNR, BER and lock are those of the whole record, as `run` gives them. Only `stretch_snr_db` is the stretch's own.
    """
    floating, (model, more_bias) = _float_run(trial, trial.calibrated(config), count), trial.fixed_model(config)
    pieces, saturations = [], []
    for piece in np.array_split(trial.field, count):
        before = model.saturations
        pieces.append(model.process(lowered(piece, more_bias, trial.prepared.source.polarizations)))
        saturations.append({name: total - before[name] for name, total in model.saturations.items()})
    output = trial.rows(np.concatenate(pieces))
    assessment = assess(output, floating.known.for_delay_step(model.design.delay_step_samples))
    whole = result_of(assessment) | {"measure": "blind" if floating.known.symbols is None else "data-aided"}
    fixed = [whole | {"stretch_snr_db": float(snr_db)} for snr_db in _by_stretch(assessment, count)]
    if floating.as_symbols:
        errors_db = -_by_stretch(assess(output, floating.as_symbols), count)
        fixed = [whole | _with_error(floating.whole["snr_db"], float(error_db)) for error_db in errors_db]
    bound = {"snr_db": NO_SIGNAL_DB if trial.known.best_db is None else trial.known.best_db}
    return {
        "stretches": [
            [bound, floating.whole | {"stretch_snr_db": float(float_db)}, own | {"saturations": counts}]
            for float_db, own, counts in zip(floating.stretch_snr_db, fixed, saturations, strict=True)
        ]
    }


def _float_run(trial: CaptureTrial, config: Config, count: int) -> _FloatRun:
    """Most designs share their float loop with others, so the trial remembers them.

    For a blind measure it must remember their outputs too, so it keeps only the latest.
    """
    design = design_of(config)
    key = repr((design.architecture, design.float_controls, count))
    if remembered := trial.remembered.get(key):
        return cast(_FloatRun, remembered)
    output = trial.rows(float_model(config).process(trial.field))
    known = trial.known.with_alignment_from([output])
    assessment = assess(output, known)
    as_symbols = _as_symbols(output, known.link) if assessment.blind and assessment.blind.has_signal else None
    run = _FloatRun(known, result_of(assessment), _by_stretch(assessment, count), as_symbols)
    runs = [*trial.remembered.items(), (key, run)]
    most = max(_KEPT_BYTES // output.nbytes, _FEWEST_FLOAT_LOOPS_KEPT) if known.symbols is None else len(runs)
    # Other threads read the dictionary, so it is replaced and never changed.
    trial.remembered = dict(runs[-most:])
    return run


def _as_symbols(output: Complexes, link: LinkConfig) -> Known:
    """The output after its matched filter, centred where that filter passes the most."""
    window = output[-WINDOW_SAMPLES:]
    centre = centre_bin(fft.fft(window, axis=0), np.abs(fft.fft(pulse_taps(link), len(window))))
    link = replace(link, frequency_offset_hz=float(fft.fftfreq(len(window))[centre]) * link.sample_rate_hz)
    symbols = np.concatenate([piece for _, piece in matched_segments(output, len(output) // SAMPLES_PER_SYMBOL, link)])
    # With one polarisation, the meter takes the signal to be in x.
    symbols = symbols[:, np.argsort(-power(symbols).sum(axis=0))]
    return Known(link, symbols, None, Alignment.steady(len(output), symbols, link), apertures_agree=True)


def _with_error(float_db: float, error_db: float) -> Result:
    """The SNR that is left if the fixed model's difference from the float output adds to that output's noise."""
    loss_db = 10 * math.log10(1 + 10 ** (error_db / 10) * (1 + 10 ** (float_db / 10)))
    return {"stretch_snr_db": float_db - loss_db, "error_db": error_db}


def _by_stretch(assessment: Assessment, count: int) -> Reals:
    """The SNR of equal stretches after start-up. A blind measure has only that of the whole record."""
    if not (assessment.aided and assessment.alignment):
        return np.full(count, assessment.snr_db)
    sums, link = assessment.aided.sums, assessment.alignment.link
    size = _stretch_blocks(sums.spans * BLOCK_SYMBOLS + link.filter_span // 2, link, count)
    return sums.part(sums.spans - count * size).grouped(size).readings().snr_db


def _stretch_blocks(symbols: int, link: LinkConfig, count: int) -> int:
    """How many of the meter's blocks each stretch has."""
    size = len(measured_blocks(symbols, link)) // count
    if size < _FEWEST_BLOCKS:
        measured = count * _FEWEST_BLOCKS * BLOCK_SYMBOLS
        needed = measured + min(measured, STARTUP_SYMBOLS) + link.filter_span // 2
        raise InputError(
            f"{symbols:,} symbols are too few for {count} stretches, which take {needed:,}: "
            "use a longer capture or fewer --trials"
        )
    return size
