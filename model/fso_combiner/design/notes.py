"""Notes on settings that only the software can follow. Every command that makes hardware prints them."""

import logging
import math

import numpy as np

from fso_combiner.base.arrays import Reals
from fso_combiner.config.config import Config
from fso_combiner.config.link import SAMPLES_PER_SYMBOL

_SAME_RATE = 1e-6
_SAME_LEVEL_DB = 1.0
_LEAST_GAIN = 1e-4
_CORRECTIONS = {
    "skew_samples": "skew",
    "conjugated": "conjugation",
    "dc": "DC",
    "gain": "gain",
    "iq_gain_db": "I/Q gain",
    "iq_phase_deg": "I/Q phase",
}


def needed_clock_mhz(config: Config) -> float:
    """The clock that keeps up with the link. It follows from the symbol rate, whatever rate an instrument has."""
    return config.link.sample_rate_hz / config.hardware.lanes / 1e6


def input_text(config: Config) -> str:
    """What must feed the hardware: a converter for the I and for the Q of each polarisation of each aperture."""
    converters, rate_hz = config.link.apertures * config.hardware.polarizations * 2, config.link.sample_rate_hz
    return (
        f"the input takes {converters} converters at {_samples_per_second(rate_hz)}: "
        f"{converters * rate_hz * config.bits.adc / 1e9:,.6g} Gb/s in codes of {config.bits.adc} bits"
    )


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
        f"the values presume {10 * np.log10(np.mean(10 ** (levels / 10))):z.1f} dBFS rms at the converters{each}, "
        "and the core has no leveller to follow another level"
    )


def log_hardware_notes(config: Config, capture_rate_hz: float | None = None) -> None:
    """Log these notes as warnings. `capture_rate_hz` is the sample rate that a capture's own file states."""
    for note in (_calibration_note(config), _rate_note(config, capture_rate_hz)):
        if note:
            logging.getLogger(__name__).warning("note: %s", note)


def _calibration_note(config: Config) -> str | None:
    if config.front_end.mode != "auto":
        return None
    missing = [fault for key, fault in _CORRECTIONS.items() if not getattr(config.front_end, key)]
    after_reset = f"it corrects no {_listed(missing)}" if missing else "it has the values that [front_end] lists"
    return (
        'The front end was not calibrated: front_end.mode is "auto", but there is no input here to calibrate from. '
        f"After reset {after_reset}. Run `fso-combiner calibrate CONFIG --input CAPTURE`, and use the "
        "build/calibrate/calibrated.toml that it writes as CONFIG. Or write the front end's registers at run time."
    )


def _rate_note(config: Config, capture_rate_hz: float | None) -> str | None:
    link, stated = config.link, dict[str, float]()
    if config.input.sample_rate_hz != "auto":
        stated["input.sample_rate_hz"] = config.input.sample_rate_hz
    elif capture_rate_hz is not None:
        stated["the capture's rate"] = capture_rate_hz
    if link.scope_rate_hz != "auto":
        stated["link.scope_rate_hz"] = link.scope_rate_hz
    others = [
        f"{name} is {_samples_per_second(hz)} ({hz / link.symbol_rate_hz:.7g} per symbol)"
        for name, hz in stated.items()
        if not math.isclose(hz, link.sample_rate_hz, rel_tol=_SAME_RATE)
    ]
    if not others:
        return None
    return (
        f"The hardware has no resampler, and {' and '.join(others)}. At link.symbol_rate_hz = "
        f"{link.symbol_rate_hz:g} it needs {_samples_per_second(link.sample_rate_hz)}, which is {SAMPLES_PER_SYMBOL} "
        f"samples per symbol: a clock of {needed_clock_mhz(config):g} MHz with hardware.lanes = "
        f"{config.hardware.lanes}. Run the ADCs at that rate, or resample ahead of the combiner as the models do."
    )


def _samples_per_second(hz: float) -> str:
    return f"{hz / 1e9:.7g} GS/s" if hz >= 1e9 else f"{hz / 1e6:.7g} MS/s"


def _listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} or {names[-1]}"
