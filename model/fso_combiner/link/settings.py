"""Reading the link's settings: their checks, their lists, and the random streams of their seed."""

from collections.abc import Iterable
from dataclasses import replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Reals
from fso_combiner.base.errors import InputError
from fso_combiner.config.link import CAPTURE_SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.inherited import inherited_default_notes

MAX_APERTURE_SAMPLES = 1 << 27
"""A record takes 64 bytes per sample and aperture, so this is 8 GiB."""
_MAX_RECORD_SYMBOLS = 1 << 24
_CLEAR_AIR_SYMBOLS = 1 << 15
_BY_APERTURE = {
    "snr_db": (),
    "skew_samples": (),
    "conjugated": (),
    "gain_db": (2,),
    "iq_gain_db": (2,),
    "iq_phase_deg": (2,),
    "dc": (4,),
    "rail_skew_samples": (4,),
}
"""The shape of one aperture's entry."""


class Draw(IntEnum):
    """Each stage and aperture has its own random stream, so a change to one stage leaves the other draws alone."""

    SYMBOLS = 0
    TX_LASER = 1
    LO_LASER = 2
    PHASE = 3
    ROTATION = 4
    LARGE_EDDIES = 5
    SMALL_EDDIES = 6
    NOISE = 7
    SKEW = 8
    JONES = 9
    COMMON_JONES = 10
    DRIFT = 11
    DEAD_NOISE = 12
    SCREENS = 13


def stream(config: LinkConfig, draw: Draw, aperture: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(config.seed, spawn_key=(int(draw), aperture)))


def by_aperture(config: LinkConfig, name: str) -> Reals:
    """The list `link.<name>` as an array with one entry for each aperture. An empty list gives zeros."""
    return np.broadcast_to(np.array(getattr(config, name) or 0, float), (config.apertures, *_BY_APERTURE[name]))


def in_spans(spans: Iterable[tuple[int, int]], samples: range) -> NDArray[np.bool_]:
    inside = np.zeros(len(samples), bool)
    for first, end in spans:
        inside[max(first - samples.start, 0) : max(end - samples.start, 0)] = True
    return inside


def stepped_gain(config: LinkConfig, samples: range) -> Reals:
    """The field gain that `link.level_steps` gives each of these samples."""
    gain = np.ones(len(samples))
    for sample, step_db in config.level_steps:
        gain[max(sample - samples.start, 0) :] *= 10 ** (step_db / 20)
    return gain


def check_sample_rate(what: str, rate_hz: float, link: LinkConfig) -> None:
    least, most = CAPTURE_SAMPLES_PER_SYMBOL
    if not least <= round(rate_hz / link.symbol_rate_hz, 9) <= most:
        raise InputError(
            f"{what} is {rate_hz:g} Hz, which is {rate_hz / link.symbol_rate_hz:.3g} samples per symbol at "
            f"link.symbol_rate_hz = {link.symbol_rate_hz:g}: only {least:g} to {most:g} can be resampled"
        )


def check_fits_in_memory(config: LinkConfig) -> None:
    per_symbol = config.apertures * max(config.sample_rate_hz, config.recorded_rate_hz) / config.symbol_rate_hz
    if config.symbols > (most := min(int(MAX_APERTURE_SAMPLES / per_symbol), _MAX_RECORD_SYMBOLS)):
        raise InputError(
            f"link.symbols = {config.symbols} is too long for a record of {config.apertures} apertures: "
            f"use at most {most}. Only `outage` and `stream_link` take more"
        )


def check_link(config: LinkConfig) -> None:
    """Refuse settings that cannot be simulated. With a capture they are not used, so they are not checked."""
    check_sample_rate("link.scope_rate_hz", config.recorded_rate_hz, config)
    for name in ("phase_max_hz", "polarization_max_hz", "scintillation_hz", "frequency_offset_hz", "ac_coupling_hz"):
        if abs(getattr(config, name)) >= config.sample_rate_hz / 2:
            raise InputError(
                f"link.{name} = {getattr(config, name):g} would alias: "
                f"stay below half the sample rate, {config.sample_rate_hz / 2:g}"
                + "".join(f". {note}" for note in inherited_default_notes(config))
            )
    for name in _BY_APERTURE:
        if (entries := len(getattr(config, name))) not in (0, 1, config.apertures):
            raise InputError(
                f"link.{name} has {entries} entries for {config.apertures} apertures: give one for each, or one for all"
            )
    if config.dead and max(config.dead) >= config.apertures:
        raise InputError(f"link.dead names aperture {max(config.dead)}: they are 0 to {config.apertures - 1}")
    if config.dead_spans and not config.dead:
        raise InputError("link.dead_spans says when receivers are dead: name them in link.dead")
    for name in ("blackouts", "dead_spans"):
        for first, end in getattr(config, name):
            if first >= min(end, config.samples):
                raise InputError(f"link.{name} has [{first}, {end}], which holds none of the {config.samples} samples")
    for sample, _ in config.level_steps:
        if sample >= config.samples:
            raise InputError(f"link.level_steps has a step at sample {sample}, after the last of {config.samples}")


def in_clear_air(link: LinkConfig) -> LinkConfig:
    """A short record with the same fibres and receivers, at the mean power: what a receiver is calibrated on."""
    steady = replace(link, symbols=_CLEAR_AIR_SYMBOLS, scintillation="off", blackouts=(), level_steps=())
    return replace(steady, dead=() if link.dead_spans else link.dead, dead_spans=())
