"""The stages of the link in the paper's order."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.base.jit import jit
from fso_combiner.config.link import LinkConfig
from fso_combiner.link import amplifier, optics, transmitter, turbulence

MAX_APERTURE_SAMPLES = 1 << 27
"""A record takes 64 bytes per sample and aperture, so this is 8 GiB."""


@dataclass(frozen=True)
class Link:
    """One record, with the truth behind it. Time is the first axis of every array."""

    config: LinkConfig
    field: Complexes
    """The received field, (samples, apertures, 2)."""
    symbols: Complexes
    """The transmitted symbols, (symbols, 2)."""
    phase: Reals
    """Turbulence phase in radians, (samples, apertures)."""
    rotation: Reals
    """Polarisation rotation in radians, (samples, apertures)."""
    irradiance: Reals
    """Unit-mean irradiance, (samples, apertures)."""
    edfa_gain: Reals
    """Field gain of the amplifiers, (samples, apertures)."""
    carrier: Reals
    """Phase of both lasers and of the frequency offset in radians, (samples,)."""
    skew: Reals
    """Delay of each aperture in samples, (apertures,)."""
    jones: Complexes
    """The unitary matrix that follows each aperture's rotation, (apertures, 2, 2)."""
    noise_power: float
    """ASE power per sample and polarisation, before the amplifier's gain."""


class _Draw(IntEnum):
    """Each stage and aperture has its own random stream, so that changing one leaves the others as they were."""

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


def _stream(config: LinkConfig, draw: _Draw, aperture: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(config.seed, spawn_key=(int(draw), aperture)))


def simulate_link(config: LinkConfig) -> Link:
    """Generate one seeded record of the link."""
    _check(config)
    samples, rate = config.samples, config.sample_rate_hz
    symbols = transmitter.random_symbols(config.symbols, config.modulation, _stream(config, _Draw.SYMBOLS))
    waveform = transmitter.shape_pulses(symbols, transmitter.rrc_taps(config.rolloff, config.filter_span))
    carrier = (
        transmitter.laser_phase(samples, config.tx_linewidth_hz / rate, _stream(config, _Draw.TX_LASER))
        - transmitter.laser_phase(samples, config.lo_linewidth_hz / rate, _stream(config, _Draw.LO_LASER))
        + 2 * np.pi * config.frequency_offset_hz / rate * np.arange(samples)
    )
    # ASE is white and circular, so the local oscillator may turn the signal before the noise joins it.
    waveform *= np.exp(1j * carrier)[:, None]
    skew = np.array(
        [_stream(config, _Draw.SKEW, n).normal(0, config.skew_rms_samples) for n in range(config.apertures)]
    )
    jones = np.array(
        [
            optics.random_unitary(_stream(config, _Draw.JONES, n)) if config.jones else np.eye(2)
            for n in range(config.apertures)
        ],
        np.complex128,
    )
    noise_power = amplifier.ase_power(config.osnr_db, rate)

    field = np.empty((samples, config.apertures, 2), np.complex128)
    phase, rotation, irradiance, gain = np.ones((4, config.apertures, samples))
    branch = np.empty((samples, 2), np.complex128)
    for n in range(config.apertures):
        phase[n] = turbulence.multi_tone(
            samples, config.phase_rms_rad, config.phase_max_hz / rate, config.tones, _stream(config, _Draw.PHASE, n)
        )
        rotation[n] = turbulence.multi_tone(
            samples,
            config.polarization_rms_rad,
            config.polarization_max_hz / rate,
            config.tones,
            _stream(config, _Draw.ROTATION, n),
        )
        if config.scintillation != "off":
            irradiance[n] = _irradiance(config, n)
        _stream(config, _Draw.NOISE, n).standard_normal(out=branch.view(np.float64))
        branch *= np.sqrt(noise_power / 2)
        _add_signal(branch, optics.delayed(waveform, skew[n]), phase[n], rotation[n], irradiance[n])
        if config.jones:
            branch[:] = branch @ jones[n].T
        if config.edfa:
            gain[n] = amplifier.levelling_gain(branch, config.edfa_window, config.edfa_max_gain)
        _store_amplified(field, n, branch, gain[n])
    return Link(config, field, symbols, phase.T, rotation.T, irradiance.T, gain.T, carrier, skew, jones, noise_power)


def _check(config: LinkConfig) -> None:
    if config.samples * config.apertures > MAX_APERTURE_SAMPLES:
        most = MAX_APERTURE_SAMPLES * config.symbols // (config.samples * config.apertures)
        raise InputError(
            f"link.symbols = {config.symbols} is too long for {config.apertures} apertures: use at most {most}"
        )
    for name in ("phase_max_hz", "polarization_max_hz", "scintillation_hz", "frequency_offset_hz"):
        if abs(getattr(config, name)) >= config.sample_rate_hz / 2:
            raise InputError(
                f"link.{name} = {getattr(config, name):g} would alias: "
                f"stay below half the sample rate, {config.sample_rate_hz / 2:g}"
            )


def _irradiance(config: LinkConfig, aperture: int) -> Reals:
    as_paper = config.scintillation == "paper"
    gaussian = turbulence.renormalised_gaussian if as_paper else turbulence.stationary_gaussian
    corner = config.scintillation_hz / config.sample_rate_hz
    large, small = (
        turbulence.gaussian_to_gamma(gaussian(config.samples, corner, _stream(config, draw, aperture)), shape)
        for draw, shape in ((_Draw.LARGE_EDDIES, config.alpha), (_Draw.SMALL_EDDIES, config.beta))
    )
    irradiance = large * small
    return irradiance / irradiance.mean() if as_paper else irradiance


@jit
def _add_signal(branch: Complexes, waveform: Complexes, phase: Reals, rotation: Reals, irradiance: Reals) -> None:
    for k in range(len(branch)):
        fade = np.sqrt(irradiance[k]) * complex(np.cos(phase[k]), np.sin(phase[k]))
        cosine, sine = np.cos(rotation[k]), np.sin(rotation[k])
        branch[k, 0] += fade * (cosine * waveform[k, 0] - sine * waveform[k, 1])
        branch[k, 1] += fade * (sine * waveform[k, 0] + cosine * waveform[k, 1])


@jit
def _store_amplified(field: Complexes, aperture: int, branch: Complexes, gain: Reals) -> None:
    for k in range(len(branch)):
        field[k, aperture, 0] = gain[k] * branch[k, 0]
        field[k, aperture, 1] = gain[k] * branch[k, 1]
