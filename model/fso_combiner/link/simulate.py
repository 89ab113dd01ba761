"""One whole record of the link, with its stages in the paper's order."""

from dataclasses import dataclass

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.cores import side_by_side
from fso_combiner.base.jit import jit
from fso_combiner.config.link import LinkConfig
from fso_combiner.link import amplifier, optics, receivers, transmitter
from fso_combiner.link.settings import Draw, check_fits_in_memory, check_link, stepped_gain, stream
from fso_combiner.link.stages import Stages, drift, powers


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
    """Field gain of the amplifiers and of `level_steps`, (samples, apertures)."""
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
        """The drifting Jones matrix of one aperture, (samples, 2, 2). It acts after the rotation, before `jones`."""
        return drift(self.config, aperture, range(self.config.samples))


def simulate_link(config: LinkConfig) -> Link:
    """Simulate one record of the link. The same settings and seed always give the same record.

    Args:
        config: The link's settings, which are `config.link` of a whole configuration.

    Returns:
        The received field and the transmitted symbols, with the channel's true values. The field is not yet levelled
        to the power that the loop expects.

    Raises:
        InputError: If the settings cannot be simulated, or the record is too long to hold in memory.
    """
    stages = _whole_record(config)
    symbols, carrier = next(stages.symbols()), next(stages.carrier())
    phase, rotation, irradiance, gain = by_aperture = np.empty((4, config.apertures, config.samples))
    field = _optical_field(stages, symbols, carrier, by_aperture)
    for n in range(config.apertures):
        irradiance[n, receivers.while_dead(config, n, range(config.samples))] = 0
    truth = phase.T, rotation.T, irradiance.T, gain.T, carrier, stages.skew, stages.jones, powers(config)[1]
    return Link(config, receivers.record(field, config), symbols, *truth, stages.common_jones, field)


def recorded_field(config: LinkConfig) -> Complexes:
    """The `field` of `simulate_link` alone, which takes half the memory."""
    stages = _whole_record(config)
    return receivers.record(_optical_field(stages, next(stages.symbols()), next(stages.carrier()), None), config)


def _whole_record(config: LinkConfig) -> Stages:
    check_link(config)
    check_fits_in_memory(config)
    return Stages.of(config, config.samples)


def _optical_field(stages: Stages, symbols: Complexes, carrier: Reals, truth: Reals | None) -> Complexes:
    """`truth` gets the phase, the rotation, the irradiance and the gain, each as [aperture, sample]."""
    config = stages.config
    waveform = stages.launched(transmitter.shape_pulses(symbols, transmitter.pulse_taps(config)), carrier)
    field = np.empty((config.samples, config.apertures, 2), np.complex128)

    def make_aperture(n: int) -> None:
        channel, late = next(stages.channel(n)), optics.delayed(waveform, stages.skew[n])
        branch = stages.light(n, range(config.samples), late, channel, stream(config, Draw.NOISE, n))
        gain = stepped_gain(config, range(config.samples))
        if config.edfa:
            gain *= amplifier.levelling_gain(branch, config.edfa_window, config.edfa_max_gain)
        _store_amplified(field, n, branch, gain)
        if truth is not None:
            truth[0, n], truth[1, n], truth[2, n], truth[3, n] = *channel, gain

    side_by_side(make_aperture, range(config.apertures))
    return field


@jit
def _store_amplified(field: Complexes, aperture: int, branch: Complexes, gain: Reals) -> None:
    for k in range(len(branch)):
        field[k, aperture, 0] = gain[k] * branch[k, 0]
        field[k, aperture, 1] = gain[k] * branch[k, 1]
