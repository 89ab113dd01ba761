"""The data-aided SNR meter. It cannot slip a cycle, so every word-length decision rests on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.transmitter import filter_centred, pulse_taps

BLOCK_SYMBOLS = 128
STARTUP_SYMBOLS = 16384
SNR_LIMIT_DB = 200.0
"""Readings stay within ± this, so that silence and a perfect signal still give numbers."""
CONSTELLATION_SYMBOLS = 8192
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4}
_LEAST_BLOCK_SHARE = 0.2
_SEGMENT_SYMBOLS = 128 * BLOCK_SYMBOLS


class Rows(Protocol):
    """An array of shape (rows, 2), or a file that is read like one."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> Complexes: ...


@dataclass(frozen=True)
class Measurement:
    snr_db: float
    ber: float
    first_symbol: int
    """Symbols before this one were start-up and are left out."""
    constellation: Complexes
    """The last of the measured symbols, on the transmitted scale, (symbols, polarisations with a signal)."""
    block_snr_db: Reals
    """SNR of each block of 128 symbols on its own, start-up included."""
    swapped: bool
    """Whether the output's y carries the symbols' x."""
    phase_noise_db: float
    """About how much of the SNR the carrier's phase costs, by moving within a block."""


class _Blocks(NamedTuple):
    """Sums over each block, (blocks, 2)."""

    correlation: Complexes
    sent_energy: Reals
    received_energy: Reals
    wrong_bits: Reals


def fewest_symbols(link: LinkConfig) -> int:
    """The shortest record that can be measured."""
    return 2 * BLOCK_SYMBOLS + link.filter_span // 2


def measured_blocks(symbols: int, link: LinkConfig) -> range:
    """The blocks that count: none of start-up, and none of the last symbols, which lack the tail of their pulse."""
    if symbols < fewest_symbols(link):
        raise InputError(f"{symbols} symbols are too few to measure: use at least {fewest_symbols(link)}")
    blocks = (symbols - link.filter_span // 2) // BLOCK_SYMBOLS
    return range(min(STARTUP_SYMBOLS // BLOCK_SYMBOLS, blocks // 2), blocks)


def startup_samples(samples: int) -> int:
    """About how many of a record's first samples the meter leaves out."""
    return min(SAMPLES_PER_SYMBOL * STARTUP_SYMBOLS, samples // 2)


def measure_snr(output: Rows, symbols: Rows, link: LinkConfig) -> Measurement:
    """Measure a combiner's output, (samples, 2), against the transmitted symbols, (symbols, 2).

    The link's frequency offset is removed and the matched filter applied. Then one phase is fitted per block of 128
    symbols and one gain for the record, in each polarisation, and the better of the two polarisation assignments
    counts. The first 16,384 symbols are left out, or the first half of a record that is shorter than twice that.
    With `link.polarizations` = 1 only the symbols' x counts, and only the output's polarisation that carries it.
    """
    return measure_through(output, symbols, link, pulse_taps(link))


def measure_through(output: Rows, symbols: Rows, link: LinkConfig, taps: Reals | Complexes) -> Measurement:
    """`measure_snr` with another filter of the pulse's length, or one for each polarisation."""
    blocks = measured_blocks(min(len(symbols), len(output) // SAMPLES_PER_SYMBOL), link)
    straight, swapped = _Assignment(link, swapped=False), _Assignment(link, swapped=True)
    for first, received in matched_segments(output, blocks.stop * BLOCK_SYMBOLS, link, taps):
        sent = symbols[first : first + len(received)]
        straight.add(received, sent)
        swapped.add(received, sent)
    return max(straight.fit(blocks.start), swapped.fit(blocks.start), key=lambda result: result.snr_db)


def matched_segments(
    output: Rows, symbols: int, link: LinkConfig, taps: Reals | Complexes | None = None
) -> Iterator[tuple[int, Complexes]]:
    """The first symbols after offset removal and the matched filter, in pieces, each with its first index."""
    taps = pulse_taps(link) if taps is None else taps
    margin = link.filter_span
    for first in range(0, symbols, _SEGMENT_SYMBOLS):
        last, start = min(first + _SEGMENT_SYMBOLS, symbols), max(first - margin, 0)
        samples = output[start * SAMPLES_PER_SYMBOL : (last + margin) * SAMPLES_PER_SYMBOL]
        baseband = samples * carrier(link, -(start * SAMPLES_PER_SYMBOL + np.arange(len(samples))))
        yield first, filter_centred(baseband, taps)[::SAMPLES_PER_SYMBOL][first - start : last - start]


def carrier(link: LinkConfig, samples: NDArray[np.int64]) -> Complexes:
    """The frequency offset's phasor at these samples, as a column."""
    return np.asarray(np.exp(2j * np.pi * link.frequency_offset_hz / link.sample_rate_hz * samples[:, None]))


def power(values: Complexes) -> Reals:
    return values.real**2 + values.imag**2


def is_outer(symbols: Complexes, scale: Reals | float) -> NDArray[np.bool_]:
    """The second Gray-coded bit of each 16-QAM rail."""
    return np.asarray(np.abs(symbols.view(np.float64)) > scale * 2 / np.sqrt(5))


def decibels(signal: Reals, noise: Reals) -> Reals:
    tiny = np.finfo(np.float64).tiny
    ratio = np.log10(np.maximum(signal, tiny)) - np.log10(np.maximum(noise, tiny))
    return np.where(signal > 0, np.clip(10 * ratio, -SNR_LIMIT_DB, SNR_LIMIT_DB), -SNR_LIMIT_DB)


class _Assignment:
    """One way to pair the output's polarisations with the transmitted ones."""

    def __init__(self, link: LinkConfig, swapped: bool) -> None:
        self._swapped = swapped
        self._bits = BITS_PER_SYMBOL[link.modulation]
        self._polarizations = link.polarizations
        self._sums: list[_Blocks] = []
        self._latest: Complexes = np.zeros((0, link.polarizations), np.complex128)

    def add(self, received: Complexes, sent: Complexes) -> None:
        received = received[:, ::-1] if self._swapped else received
        received, sent = (
            np.ascontiguousarray(rows.T[: self._polarizations], complex).reshape(self._polarizations, -1, BLOCK_SYMBOLS)
            for rows in (received, sent)
        )
        correlation = np.sum(received * sent.conj(), axis=2)
        turned = received * np.exp(-1j * np.angle(correlation))[..., None]
        wrong_signs = (turned.view(np.float64) > 0) != (sent.view(np.float64) > 0)
        # BPSK has no bit in Q.
        wrong_bits = np.count_nonzero(wrong_signs[..., :: 2 if self._bits == 1 else 1], axis=2)
        if self._bits == 4:
            scale = np.abs(correlation).sum(axis=1) / power(sent).sum(axis=(1, 2))
            wrong_bits += np.count_nonzero(is_outer(turned, scale[:, None, None]) != is_outer(sent, 1.0), axis=2)
        self._sums.append(
            _Blocks(correlation.T, power(sent).sum(axis=2).T, power(received).sum(axis=2).T, wrong_bits.T)
        )
        self._latest = np.concatenate([self._latest, turned.reshape(len(turned), -1).T])[-CONSTELLATION_SYMBOLS:]

    def fit(self, first_block: int) -> Measurement:
        columns = [np.concatenate(column) for column in zip(*self._sums, strict=True)]
        every, kept = _Blocks(*columns), _Blocks(*(column[first_block:] for column in columns))
        block_signal = (power(every.correlation) / every.sent_energy).sum(axis=1)
        gain = np.abs(kept.correlation).sum(axis=0) / kept.sent_energy.sum(axis=0)
        signal = np.sum(gain**2 * kept.sent_energy)
        symbols = len(kept.correlation) * BLOCK_SYMBOLS
        snr_db = float(decibels(signal, kept.received_energy.sum() - signal))
        return Measurement(
            snr_db=snr_db,
            ber=float(kept.wrong_bits.sum() / (self._polarizations * self._bits * symbols)),
            first_symbol=first_block * BLOCK_SYMBOLS,
            constellation=self._latest[-symbols:] / np.where(gain > 0, gain, 1.0),
            block_snr_db=decibels(block_signal, every.received_energy.sum(axis=1) - block_signal),
            swapped=self._swapped,
            phase_noise_db=_phase_noise_db(kept, 10 ** (snr_db / 10)),
        )


def _phase_noise_db(blocks: _Blocks, snr: float) -> float:
    """A random walk varies within a block by a quarter of the variance of its steps from one block to the next."""
    with_signal = power(blocks.correlation) > _LEAST_BLOCK_SHARE * blocks.sent_energy * blocks.received_energy
    steps = np.angle(blocks.correlation[1:] * blocks.correlation[:-1].conj())[with_signal[1:] & with_signal[:-1]]
    variance = np.mean(steps**2) - 1 / (BLOCK_SYMBOLS * snr) if len(steps) else 0.0
    return float(-10 * np.log10(1 - np.clip(snr * variance / 4, 0, 0.9)))
