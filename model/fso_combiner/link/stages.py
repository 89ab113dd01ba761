"""The stages that a whole record and a stream share. Each gives blocks of `size` samples, and a record is one block."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link import amplifier, optics, transmitter, turbulence
from fso_combiner.link.screens import MovingPattern
from fso_combiner.link.settings import Draw, by_aperture, in_spans, stream
from fso_combiner.link.tape import blocks

Channel = tuple[Reals, Reals, Reals]
"""One aperture's phase, rotation and irradiance."""


def powers(config: LinkConfig) -> tuple[Reals, float]:
    """Each aperture's mean signal power, which averages 1, and the noise power that they share."""
    if config.snr_db:
        snr = 10 ** (by_aperture(config, "snr_db") / 10)
        return snr / snr.mean(), float(SAMPLES_PER_SYMBOL / snr.mean())
    # OSNR counts the noise of both polarisations, even where one carries no signal.
    noise_power = amplifier.ase_power(config.osnr_db, config.sample_rate_hz) * config.polarizations / 2
    return np.ones(config.apertures), noise_power


def expected_powers(config: LinkConfig) -> Reals:
    """Each aperture's mean power in the long run: signal and noise, in both polarisations together."""
    signal_powers, noise_power = powers(config)
    return signal_powers * config.polarizations + 2 * noise_power


def drift(config: LinkConfig, aperture: int, span: range) -> Complexes:
    if not config.jones_drift_rad_per_s:
        return np.broadcast_to(np.eye(2, dtype=np.complex128), (len(span), 2, 2))
    rate = config.jones_drift_rad_per_s / config.sample_rate_hz
    return optics.drifting_unitary(len(span), rate, stream(config, Draw.DRIFT, aperture), span.start)


@dataclass(frozen=True)
class Stages:
    """The stages of one link, and the values that it draws only once: skews, Jones matrices and phase screens."""

    config: LinkConfig
    size: int
    skew: Reals
    jones: Complexes
    common_jones: Complexes
    pattern: MovingPattern | None

    @classmethod
    def of(cls, config: LinkConfig, size: int) -> "Stages":
        def unitary(wanted: bool, draw: Draw, n: int = 0) -> Complexes:
            return optics.random_unitary(stream(config, draw, n)) if wanted else np.eye(2, dtype=np.complex128)

        every = range(config.apertures)
        spread = [stream(config, Draw.SKEW, n).normal(0, config.skew_rms_samples) for n in every]
        return cls(
            config,
            size,
            by_aperture(config, "skew_samples") + spread,
            np.array([unitary(config.jones, Draw.JONES, n) for n in every]),
            unitary(config.common_jones, Draw.COMMON_JONES),
            MovingPattern(config) if config.scintillation == "wave_optics" else None,
        )

    def spans(self) -> Iterator[range]:
        return blocks(self.config.samples, self.size)

    def symbols(self) -> Iterator[Complexes]:
        rng = stream(self.config, Draw.SYMBOLS)
        for span in self.spans():
            symbols = transmitter.random_symbols(len(span) // SAMPLES_PER_SYMBOL, self.config.modulation, rng)
            symbols[:, self.config.polarizations :] = 0
            yield symbols

    def carrier(self) -> Iterator[Reals]:
        config, rate, before = self.config, self.config.sample_rate_hz, 0.0
        tx, lo = stream(config, Draw.TX_LASER), stream(config, Draw.LO_LASER)
        for span in self.spans():
            lasers = before + transmitter.laser_phase(len(span), config.tx_linewidth_hz / rate, tx)
            lasers -= transmitter.laser_phase(len(span), config.lo_linewidth_hz / rate, lo)
            before = lasers[-1]
            yield lasers + 2 * np.pi * config.frequency_offset_hz / rate * np.arange(span.start, span.stop)

    def launched(self, pulses: Complexes, carrier: Reals) -> Complexes:
        """The pulses on the carrier. ASE is white and circular, so the local oscillator's phase can be applied here."""
        waveform = pulses @ self.common_jones.T if self.config.common_jones else pulses
        return np.asarray(waveform * np.exp(1j * carrier)[:, None])

    def channel(self, n: int) -> Iterator[Channel]:
        config, signal_power = self.config, powers(self.config)[0][n]
        rotations = self._tones(n, Draw.ROTATION, config.polarization_rms_rad, config.polarization_max_hz)
        for span, rotation, (phase, irradiance) in zip(self.spans(), rotations, self._air(n), strict=True):
            yield phase, rotation, irradiance * (signal_power * ~in_spans(config.blackouts, span))

    def light(self, n: int, span: range, waveform: Complexes, channel: Channel, ase: np.random.Generator) -> Complexes:
        """What reaches an aperture's amplifier, with that amplifier's noise."""
        branch = ase.standard_normal((len(span), 4)).view(np.complex128)
        _add_signal(branch, np.sqrt(powers(self.config)[1] / 2), waveform, *channel)
        if self.config.jones_drift_rad_per_s:
            branch[:] = np.einsum("kij,kj->ki", drift(self.config, n, span), branch)
        return branch @ self.jones[n].T if self.config.jones else branch

    def _tones(self, n: int, draw: Draw, rms: float, highest_hz: float) -> Iterator[Reals]:
        config, highest = self.config, highest_hz / self.config.sample_rate_hz
        amplitudes, rates, phases = turbulence.multi_tone(rms, highest, config.tones, stream(config, draw, n))
        return (turbulence.sum_of_sines(len(s), amplitudes, rates, phases + rates * s.start) for s in self.spans())

    def _air(self, n: int) -> Iterator[tuple[Reals, Reals]]:
        """The phase and the irradiance that the air gives aperture `n`, block by block."""
        config, before = self.config, 0.0
        if self.pattern:
            for span in self.spans():
                phase, irradiance = self.pattern.along(n, span, before)
                before = phase[-1]
                yield phase, irradiance
            return
        fading: Iterator[Reals] = (np.ones(len(span)) for span in self.spans())
        if config.scintillation == "stationary":
            fading = self._gamma_gamma(n)
        elif config.scintillation == "paper":
            fading = (block / mean for block, mean, _ in turbulence.with_moments(partial(self._gamma_gamma, n)))
        yield from zip(self._tones(n, Draw.PHASE, config.phase_rms_rad, config.phase_max_hz), fading, strict=True)

    def _gamma_gamma(self, n: int) -> Iterator[Reals]:
        config, corner = self.config, self.config.scintillation_hz / self.config.sample_rate_hz

        def eddies(draw: Draw, shape: float) -> Iterator[Reals]:
            def white() -> Iterator[Reals]:
                rng = stream(config, draw, n)
                return (rng.standard_normal(len(span)) for span in self.spans())

            if config.scintillation == "paper":
                gaussian = turbulence.renormalised_gaussian(white, corner)
            else:
                gaussian = turbulence.stationary_gaussian(white(), corner)
            return (turbulence.gaussian_to_gamma(block, shape) for block in gaussian)

        return map(np.multiply, eddies(Draw.LARGE_EDDIES, config.alpha), eddies(Draw.SMALL_EDDIES, config.beta))


@jit
def _add_signal(
    branch: Complexes, noise_rms: float, waveform: Complexes, phase: Reals, rotation: Reals, irradiance: Reals
) -> None:
    """`branch` comes in as noise with an rms of 1 in each rail."""
    for k in range(len(branch)):
        fade = np.sqrt(irradiance[k]) * complex(np.cos(phase[k]), np.sin(phase[k]))
        cosine, sine = np.cos(rotation[k]), np.sin(rotation[k])
        branch[k, 0] = noise_rms * branch[k, 0] + fade * (cosine * waveform[k, 0] - sine * waveform[k, 1])
        branch[k, 1] = noise_rms * branch[k, 1] + fade * (sine * waveform[k, 0] + cosine * waveform[k, 1])
