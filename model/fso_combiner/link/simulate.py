"""The stages of the link in the paper's order."""

from dataclasses import dataclass

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link import amplifier, optics, receivers, transmitter, turbulence
from fso_combiner.link.settings import Draw, by_aperture, check_link, in_spans, stream


@dataclass(frozen=True)
class Link:
    """One record, with the truth behind it. Time is the first axis of every array."""

    config: LinkConfig
    field: Complexes
    """The field as it is recorded, (samples, apertures, 2). A scope's own rate or clock changes its length."""
    symbols: Complexes
    """The transmitted symbols, (symbols, 2)."""
    phase: Reals
    """Turbulence phase in radians, (samples, apertures)."""
    rotation: Reals
    """Polarisation rotation in radians, (samples, apertures)."""
    irradiance: Reals
    """Irradiance, (samples, apertures). Its mean is 1, but it is 0 in a blackout and while a receiver is dead."""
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
    common_jones: Complexes
    """The unitary matrix ahead of every aperture's rotation, (2, 2)."""
    optical_field: Complexes
    """The field ahead of the receivers and their faults, (samples, apertures, 2)."""

    def drift(self, aperture: int) -> Complexes:
        """The wandering unitary between an aperture's rotation and its `jones`, (samples, 2, 2)."""
        return _drift(self.config, aperture)


def simulate_link(config: LinkConfig) -> Link:
    """Generate one seeded record of the link."""
    check_link(config)
    samples, rate = config.samples, config.sample_rate_hz
    symbols = transmitter.random_symbols(config.symbols, config.modulation, stream(config, Draw.SYMBOLS))
    symbols[:, config.polarizations :] = 0
    waveform = transmitter.shape_pulses(symbols, transmitter.pulse_taps(config))
    common_jones = np.eye(2, dtype=np.complex128)
    if config.common_jones:
        common_jones = optics.random_unitary(stream(config, Draw.COMMON_JONES))
        waveform = waveform @ common_jones.T
    carrier = (
        transmitter.laser_phase(samples, config.tx_linewidth_hz / rate, stream(config, Draw.TX_LASER))
        - transmitter.laser_phase(samples, config.lo_linewidth_hz / rate, stream(config, Draw.LO_LASER))
        + 2 * np.pi * config.frequency_offset_hz / rate * np.arange(samples)
    )
    # ASE is white and circular, so the local oscillator may turn the signal before the noise joins it.
    waveform *= np.exp(1j * carrier)[:, None]
    skew = by_aperture(config, "skew_samples") + [
        stream(config, Draw.SKEW, n).normal(0, config.skew_rms_samples) for n in range(config.apertures)
    ]
    jones = np.array(
        [
            optics.random_unitary(stream(config, Draw.JONES, n)) if config.jones else np.eye(2)
            for n in range(config.apertures)
        ],
        np.complex128,
    )
    signal_powers, noise_power = _powers(config)
    lit = ~in_spans(config.blackouts, samples)

    field = np.empty((samples, config.apertures, 2), np.complex128)
    phase, rotation, irradiance, gain = np.ones((4, config.apertures, samples))
    branch = np.empty((samples, 2), np.complex128)
    for n in range(config.apertures):
        phase[n] = turbulence.multi_tone(
            samples, config.phase_rms_rad, config.phase_max_hz / rate, config.tones, stream(config, Draw.PHASE, n)
        )
        rotation[n] = turbulence.multi_tone(
            samples,
            config.polarization_rms_rad,
            config.polarization_max_hz / rate,
            config.tones,
            stream(config, Draw.ROTATION, n),
        )
        if config.scintillation != "off":
            irradiance[n] = _irradiance(config, n)
        irradiance[n] *= signal_powers[n] * lit
        stream(config, Draw.NOISE, n).standard_normal(out=branch.view(np.float64))
        branch *= np.sqrt(noise_power / 2)
        _add_signal(branch, optics.delayed(waveform, skew[n]), phase[n], rotation[n], irradiance[n])
        if config.jones_drift_rad_per_s:
            branch[:] = np.einsum("kij,kj->ki", _drift(config, n), branch)
        if config.jones:
            branch[:] = branch @ jones[n].T
        if config.edfa:
            gain[n] = amplifier.levelling_gain(branch, config.edfa_window, config.edfa_max_gain)
        _store_amplified(field, n, branch, gain[n])
    for n in config.dead:
        irradiance[n, receivers.while_dead(config)] = 0
    truth = phase.T, rotation.T, irradiance.T, gain.T, carrier, skew, jones, noise_power, common_jones
    return Link(config, receivers.record(field, config), symbols, *truth, field)


def _powers(config: LinkConfig) -> tuple[Reals, float]:
    """Each aperture's mean signal power, which averages 1, and the noise power that they share."""
    if config.snr_db:
        snr = 10 ** (by_aperture(config, "snr_db") / 10)
        return snr / snr.mean(), float(SAMPLES_PER_SYMBOL / snr.mean())
    # OSNR counts the noise of both polarisations, even where one carries no signal.
    noise_power = amplifier.ase_power(config.osnr_db, config.sample_rate_hz) * config.polarizations / 2
    return np.ones(config.apertures), noise_power


def _drift(config: LinkConfig, aperture: int) -> Complexes:
    if not config.jones_drift_rad_per_s:
        return np.broadcast_to(np.eye(2, dtype=np.complex128), (config.samples, 2, 2))
    rate = config.jones_drift_rad_per_s / config.sample_rate_hz
    return optics.drifting_unitary(config.samples, rate, stream(config, Draw.DRIFT, aperture))


def _irradiance(config: LinkConfig, aperture: int) -> Reals:
    as_paper = config.scintillation == "paper"
    gaussian = turbulence.renormalised_gaussian if as_paper else turbulence.stationary_gaussian
    corner = config.scintillation_hz / config.sample_rate_hz
    large, small = (
        turbulence.gaussian_to_gamma(gaussian(config.samples, corner, stream(config, draw, aperture)), shape)
        for draw, shape in ((Draw.LARGE_EDDIES, config.alpha), (Draw.SMALL_EDDIES, config.beta))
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
