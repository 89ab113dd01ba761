"""The link in constant memory, for records of any length."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link import amplifier, receivers, transmitter
from fso_combiner.link.interpolation import interpolate
from fso_combiner.link.settings import Draw, by_aperture, check_link, stepped_gain, stream
from fso_combiner.link.stages import Stages, expected_powers
from fso_combiner.link.tape import Tape, blocks

_BLOCK = 1 << 15
_INTERPOLATION_MARGIN = 256
"""Samples that are kept for the scope's resampling and for the skew of the rails."""


@dataclass(frozen=True)
class LinkChunk:
    """The next stretch of a link, with the truth behind it. Time is the first axis of every array."""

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


def stream_link(config: LinkConfig, symbols: int = 1 << 14) -> Iterator[LinkChunk]:
    """Simulate the link chunk by chunk, in constant memory. The samples do not depend on the size of the chunks.

    It has the random draws of `simulate_link`. But a stream cannot know its own mean, so the amplifiers and the
    receivers' faults take their level from the power that is expected. And skew does not wrap round the ends.

    Args:
        config: The link's settings, which are `config.link` of a whole configuration. Its `symbols` is the whole
            length.
        symbols: The number of symbols in each chunk. The last chunk may be shorter.

    Yields:
        A `LinkChunk` for each stretch of the link, in order.
    """
    check_link(config)
    if isinstance(symbols, bool) or not isinstance(symbols, Integral) or symbols < 1:
        raise InputError(f"chunks of {symbols} symbols are not allowed: use a whole number from 1 up")
    return _Stream(config).chunks(symbols * SAMPLES_PER_SYMBOL)


class _Stream:
    """Each stage has a tape, and reads as far ahead on the previous stage's tape as it needs."""

    def __init__(self, config: LinkConfig) -> None:
        self._config, self._stages = config, Stages.of(config, _BLOCK)
        self._symbols = Tape(self._stages.symbols(), _BLOCK // SAMPLES_PER_SYMBOL)
        self._waveform = Tape(self._launch(), _BLOCK)
        self._apertures = [_Aperture(self._stages, n, self._waveform) for n in range(config.apertures)]

    def chunks(self, size: int) -> Iterator[LinkChunk]:
        config = self._config
        margin = config.edfa_window + 2 * config.filter_span + math.ceil(np.abs(self._stages.skew).max())
        for span in blocks(config.samples, size):
            truth = np.array([aperture.truth(span) for aperture in self._apertures]).transpose(1, 2, 0)
            symbols = self._symbols.read(span.start // SAMPLES_PER_SYMBOL, span.stop // SAMPLES_PER_SYMBOL)
            yield LinkChunk(self._recorded(span), symbols, *truth)
            before = span.stop - margin - _INTERPOLATION_MARGIN
            self._symbols.forget(before // SAMPLES_PER_SYMBOL)
            for tape in (self._waveform, *(tape for aperture in self._apertures for tape in aperture.tapes)):
                tape.forget(before)

    def _launch(self) -> Iterator[Complexes]:
        config, taps = self._config, transmitter.pulse_taps(self._config)
        for span, carrier in zip(self._stages.spans(), self._stages.carrier(), strict=True):
            first = max(span.start // SAMPLES_PER_SYMBOL - config.filter_span, 0)
            last = min(span.stop // SAMPLES_PER_SYMBOL + config.filter_span, config.symbols)
            pulses = transmitter.shape_pulses(self._symbols.read(first, last), taps)
            yield self._stages.launched(pulses[span.start - first * SAMPLES_PER_SYMBOL :][: len(span)], carrier)

    def _recorded(self, span: range) -> Complexes:
        """The scope's samples whose times fall in the span."""

        def read(first: int, last: int) -> Complexes:
            return np.stack([aperture.received.read(first, last) for aperture in self._apertures], axis=1)

        config, step = self._config, receivers.scope_step(self._config)
        if step == 1:
            return read(span.start, span.stop)
        count = receivers.recorded_samples(config)
        times = (
            np.arange(*(min(math.ceil(edge / step), count) for edge in (span.start, span.stop)), dtype=np.float64)
            * step
        )
        if not len(times):
            return np.zeros((0, config.apertures, 2), np.complex128)
        return interpolate(read, config.samples, times, step)


class _Aperture:
    def __init__(self, stages: Stages, n: int, waveform: Tape) -> None:
        self._stages, self._config, self._n, self._waveform = stages, stages.config, n, waveform
        self._power = float(expected_powers(stages.config)[n])
        self._channel = Tape((np.array(channel).T for channel in stages.channel(n)), _BLOCK)
        self._light, self._gain = Tape(self._collect(), _BLOCK), Tape(self._level(), _BLOCK)
        self._detected = Tape(self._receive(), _BLOCK)
        self.received = Tape(self._skew_rails(), _BLOCK)
        self.tapes = self._channel, self._light, self._gain, self._detected, self.received

    def truth(self, span: range) -> tuple[Reals, ...]:
        phase, rotation, irradiance = self._channel.read(span.start, span.stop).T
        irradiance[receivers.while_dead(self._config, self._n, span)] = 0
        return phase, rotation, irradiance, self._gain.read(span.start, span.stop)

    def _collect(self) -> Iterator[Complexes]:
        ase, skew = stream(self._config, Draw.NOISE, self._n), self._stages.skew[self._n]
        for span in self._stages.spans():
            phase, rotation, irradiance = np.ascontiguousarray(self._channel.read(span.start, span.stop).T)
            times = np.arange(span.start, span.stop) - skew
            sent = partial(_rows, self._waveform)
            waveform = interpolate(sent, self._config.samples, times) if skew else sent(span.start, span.stop)
            yield self._stages.light(self._n, span, waveform, (phase, rotation, irradiance), ase)

    def _level(self) -> Iterator[Reals]:
        config, reach = self._config, self._config.edfa_window // 2
        for span in self._stages.spans():
            if not config.edfa:
                yield stepped_gain(config, span)
                continue
            first = max(span.start - reach, 0)
            light = self._light.read(first, min(span.stop + reach, config.samples))
            gain = amplifier.levelling_gain(light, config.edfa_window, config.edfa_max_gain, self._power)
            yield gain[span.start - first : span.stop - first] * stepped_gain(config, span)

    def _receive(self) -> Iterator[Complexes]:
        config, receiver = self._config, receivers.Receiver(self._config, self._n, math.sqrt(self._power / 4))
        for span in self._stages.spans():
            branch = self._light.read(span.start, span.stop)
            branch.view(np.float64)[:] *= self._gain.read(span.start, span.stop)[:, None]
            yield receiver.output(branch, span) if receivers.has_faults(config) else branch

    def _skew_rails(self) -> Iterator[Complexes]:
        skews = by_aperture(self._config, "rail_skew_samples")[self._n]
        for span in self._stages.spans():
            branch = self._detected.read(span.start, span.stop)
            for rail in np.flatnonzero(skews):
                times = np.arange(span.start, span.stop) - skews[rail]
                late = interpolate(partial(_rows, self._detected), self._config.samples, times)
                branch.view(np.float64)[:, rail] = late.view(np.float64)[:, rail]
            yield branch


def _rows(tape: Tape, first: int, last: int) -> Complexes:
    """Rows of a tape of (samples, 2). Unlike `Tape.read`, this allows an empty range."""
    return tape.read(first, last) if first < last else np.zeros((0, 2), np.complex128)
