"""Notes on settings that only the software can follow. Every command that makes hardware prints them."""

import logging
import math

from fso_combiner.config.config import Config
from fso_combiner.config.link import SAMPLES_PER_SYMBOL

_SAME_RATE = 1e-6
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
