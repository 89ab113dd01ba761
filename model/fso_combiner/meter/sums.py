"""From the meter's sums to SNR and BER. A whole record, a stretch of it and a short window all use this one fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.meter.block_sums import BLOCK_SYMBOLS, PIECE_SYMBOLS

SNR_LIMIT_DB = 200.0
"""Readings stay within ± this, so that silence and a perfect signal still give numbers."""


class Readings(NamedTuple):
    """An entry for each span of the output."""

    snr_db: Reals
    ber: Reals
    swapped: NDArray[np.bool_]
    """Whether the output's y carries the symbols' x."""
    phase_noise_db: Reals
    """What the SNR gains if the carrier's phase is fitted to every 16 symbols. It is 0 where the SNR is below 0 dB."""


class Sums(NamedTuple):
    """Sums over spans of an output, as [span, assignment, polarisation]. In assignment 1, x and y are swapped."""

    correlation: Reals
    """The correlation with the symbols, after each block is turned to its own phase."""
    tracked: Reals
    """The same, after each short piece of a block is turned to its own phase."""
    sent_energy: Reals
    received_energy: Reals
    wrong_bits: Reals
    bits: Reals

    @classmethod
    def joined(cls, pieces: "list[Sums]") -> "Sums":
        return cls(*map(np.concatenate, zip(*pieces, strict=True)))

    @property
    def spans(self) -> int:
        return len(self.bits)

    def part(self, first: int, end: int | None = None) -> "Sums":
        return Sums(*(values[first:end] for values in self))

    def grouped(self, size: int) -> "Sums":
        """The sums with every `size` spans added into one. Spans that are left over at the end are dropped."""
        count = self.spans // size
        return Sums(*(values[: count * size].reshape(count, size, *values.shape[1:]).sum(axis=1) for values in self))

    def total(self) -> "Sums":
        return self.grouped(self.spans)

    def snr_db(self) -> Reals:
        """The SNR as [span, assignment], with one gain fitted to each span and polarisation."""
        signal, total = self._signal(self.correlation), self.received_energy.sum(axis=2)
        return decibels(signal, total - signal)

    def readings(self) -> Readings:
        """The readings of each span, with x and y assigned in the way that gives the better SNR."""
        both_db = self.snr_db()
        better = np.arange(self.spans), both_db.argmax(axis=1)
        gained_db = self._unbiased_db(self.tracked, PIECE_SYMBOLS) - self._unbiased_db(self.correlation, BLOCK_SYMBOLS)
        return Readings(
            snr_db=both_db[better],
            ber=(self.wrong_bits.sum(axis=2) / self.bits.sum(axis=2))[better],
            swapped=better[1] == 1,
            # In a weak signal, the phase of a short piece follows the noise.
            phase_noise_db=np.where(both_db > 0, np.maximum(gained_db, 0), 0)[better],
        )

    def _signal(self, correlation: Reals) -> Reals:
        return np.asarray(np.sum(correlation**2 / np.maximum(self.sent_energy, np.finfo(float).tiny), axis=2))

    def _unbiased_db(self, correlation: Reals, symbols_per_phase: int) -> Reals:
        """The SNR without the bias of the fit. Each fitted phase makes half of one symbol's noise look like signal."""
        total = self.received_energy.sum(axis=2)
        noise = (total - self._signal(correlation)) / (1 - 0.5 / symbols_per_phase)
        return decibels(total - noise, noise)


def power(values: Complexes) -> Reals:
    return values.real**2 + values.imag**2


def energy(values: Complexes) -> float:
    """The sum of the powers."""
    flat = values.ravel("K")
    return float(np.vdot(flat, flat).real)


def total_power(rows: Complexes) -> Reals:
    """The power of (rows, polarisations), summed over the polarisations. NumPy's sum is slow on so short an axis."""
    return np.asarray(sum(power(column) for column in rows.T))


def total_product(first: Complexes, second: Complexes) -> Complexes:
    """The same for `first` times the conjugate of `second`."""
    return np.asarray(sum(a * b.conj() for a, b in zip(first.T, second.T, strict=True)))


def decibels(signal: Reals, noise: Reals) -> Reals:
    tiny = np.finfo(np.float64).tiny
    ratio = np.log10(np.maximum(signal, tiny)) - np.log10(np.maximum(noise, tiny))
    return np.where(signal > 0, np.clip(10 * ratio, -SNR_LIMIT_DB, SNR_LIMIT_DB), -SNR_LIMIT_DB)
