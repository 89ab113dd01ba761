"""The paper's blind receiver: fourth-power offset estimate, matched filter, Viterbi-Viterbi, error counting."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.transmitter import rrc_taps, shape_pulses
from fso_combiner.receiver.snr import BLOCK_SYMBOLS, carrier, decibels, matched_segments, measured_blocks, power

PHASE_WINDOW_SYMBOLS = 20
_SLIP_BLOCK_SYMBOLS = 32
_OFFSET_SAMPLES = 1 << 16
_OFFSET_SMOOTHING_BINS = 5


@dataclass(frozen=True)
class ChainResult:
    offset_hz: float
    snr_db: float
    """With the slips undone."""
    ber: float
    """With the slips undone."""
    ber_with_slips: float
    """With the quadrant chosen once for the record, as a receiver with no pilots would have it."""
    cycle_slips: int


def estimate_offset(output: Complexes, sample_rate_hz: float) -> float:
    """The carrier offset, from the line that the fourth power of the last samples has at four times it."""
    squared = output[-_OFFSET_SAMPLES:] ** 2
    spectrum = power(fft.fft(squared * squared, axis=0)).sum(axis=1)
    # Laser phase noise spreads the line over a few bins.
    peak = ndimage.uniform_filter1d(spectrum, _OFFSET_SMOOTHING_BINS, mode="wrap").argmax()
    return float(fft.fftfreq(len(spectrum), 1 / sample_rate_hz)[peak] / 4)


def recover_symbols(output: Complexes, link: LinkConfig) -> tuple[Complexes, float]:
    """Symbols with the carrier removed but for a multiple of 90°, and the offset that was found."""
    offset_hz = estimate_offset(output, link.sample_rate_hz)
    pieces = matched_segments(output, len(output) // SAMPLES_PER_SYMBOL, replace(link, frequency_offset_hz=offset_hz))
    received = np.concatenate([piece for _, piece in pieces])
    fourth = ndimage.uniform_filter1d(-((received * received) ** 2), PHASE_WINDOW_SYMBOLS, axis=0)
    return received * np.exp(-0.25j * np.unwrap(np.angle(fourth), axis=0)), offset_hz


def blind_chain(output: Complexes, symbols: Complexes, link: LinkConfig) -> ChainResult:
    """Receive QPSK blindly, and count errors over the blocks that the data-aided meter uses.

    The transmitted symbols serve only to count: they name the polarisations, and show where the quadrant slipped.
    """
    recovered, offset_hz = recover_symbols(output, link)
    blocks = measured_blocks(min(len(symbols), len(recovered)), link)
    received, sent = (
        np.ascontiguousarray(rows[blocks.start * BLOCK_SYMBOLS : blocks.stop * BLOCK_SYMBOLS].T).reshape(
            2, -1, _SLIP_BLOCK_SYMBOLS
        )
        for rows in (recovered, symbols)
    )
    assignments = [(order, np.sum(order * sent.conj(), axis=2)) for order in (received, received[::-1])]
    received, correlation = max(assignments, key=lambda pair: np.abs(pair[1]).sum())
    quadrant = np.rint(np.angle(correlation) / (np.pi / 2)).astype(int) % 4
    turn_back = np.array([1, -1j, -1, 1j])
    mended = received * turn_back[quadrant][..., None]
    usual = np.array([np.bincount(row).argmax() for row in quadrant])
    gain = np.sum((mended * sent.conj()).real, axis=(1, 2)) / power(sent).sum(axis=(1, 2))
    signal = np.sum(gain**2 * power(sent).sum(axis=(1, 2)))
    return ChainResult(
        offset_hz,
        snr_db=float(decibels(signal, power(mended).sum() - signal)),
        ber=_ber(mended, sent),
        ber_with_slips=_ber(received * turn_back[usual][:, None, None], sent),
        cycle_slips=int(np.count_nonzero(np.diff(quadrant, axis=1))),
    )


def as_waveform(symbols: Complexes, link: LinkConfig) -> Complexes:
    """One sample per symbol, still on its carrier offset, as a waveform that the matched filter turns back into it."""
    phasor = carrier(link, np.arange(len(symbols) * SAMPLES_PER_SYMBOL))
    baseband = symbols / phasor[::SAMPLES_PER_SYMBOL]
    return np.asarray(shape_pulses(baseband, rrc_taps(link.rolloff, link.filter_span)) * phasor)


def _ber(received: Complexes, sent: Complexes) -> float:
    return float(np.mean((np.ascontiguousarray(received).view(np.float64) > 0) != (sent.view(np.float64) > 0)))
