"""The data-aided SNR meter. It cannot slip a cycle, so every word-length decision rests on it."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.base.jit import jit
from fso_combiner.base.rows import Rows
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.transmitter import BITS_PER_SYMBOL, pulse_taps
from fso_combiner.meter.block_sums import BLOCK_SYMBOLS as BLOCK_SYMBOLS
from fso_combiner.meter.block_sums import block_sums, wrong_bits
from fso_combiner.meter.sums import Sums

STARTUP_SYMBOLS = 16384
CONSTELLATION_SYMBOLS = 8192
_SEGMENT_SYMBOLS = 128 * BLOCK_SYMBOLS
_FEWEST_BINS = 512


@dataclass(frozen=True)
class Measurement:
    """The data-aided reading of one output."""

    snr_db: float
    """Es/N0."""
    ber: float
    """The share of wrong bits."""
    first_symbol: int
    """Symbols before this one were start-up and are left out."""
    constellation: Complexes
    """The last of the measured symbols, on the transmitted scale, (symbols, polarisations with a signal)."""
    block_snr_db: Reals
    """SNR of each block of 128 symbols on its own, start-up included."""
    swapped: bool
    """Whether the output's y carries the symbols' x."""
    phase_noise_db: float
    """What the SNR gains if the carrier's phase is fitted to every 16 symbols instead of every 128."""
    residual_offset_hz: float
    """The mean frequency at which the output still turns, after the link's offset is removed."""
    sums: Sums = field(repr=False)
    """The sums of each block, start-up included."""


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
    """Measure the SNR and BER of a combiner's output against the transmitted symbols.

    The meter removes the link's frequency offset and applies the matched filter. It fits one phase to each block of
    128 symbols and one gain to the record, in each polarisation. It tries x and y both ways round, and takes the
    better. The first 16,384 symbols are left out, or the first half of a record that is shorter than twice that.

    Args:
        output: Complex, (samples, 2), at 2 samples per symbol. Symbol k must be centred on row 2k.
        symbols: The transmitted symbols, complex, (symbols, 2).
        link: `config.link`, for the pulse, the modulation and the offset. If its `polarizations` is 1, only the
            symbols' x counts.

    Returns:
        `snr_db` (Es/N0), `ber`, `block_snr_db` for each block of 128 symbols, and the `constellation` of the last
        symbols.
    """
    return measure_through(output, symbols, link, pulse_taps(link))


def measure_through(output: Rows, symbols: Rows, link: LinkConfig, taps: Reals | Complexes) -> Measurement:
    """`measure_snr` with another filter of the pulse's length, or one for each polarisation."""
    blocks = measured_blocks(min(len(symbols), len(output) // SAMPLES_PER_SYMBOL), link)
    pieces, phasors, latest = [], [], deque[tuple[Complexes, Complexes]](maxlen=2)
    for first, received in matched_segments(output, blocks.stop * BLOCK_SYMBOLS, link, taps):
        sent = np.ascontiguousarray(symbols[first : first + len(received)], np.complex128)
        segment, turns = _segment_sums(received, sent, link)
        pieces.append(segment)
        phasors.append(segment.correlation * turns.conj())
        latest.append((received, turns))
    sums = Sums.joined(pieces)
    measured = sums.part(blocks.start)
    whole = measured.total().readings()
    swapped = bool(whole.swapped[0])
    phasor = np.concatenate(phasors)[blocks.start :, int(swapped)]
    turns_per_block = np.angle(np.sum(phasor[1:] * phasor[:-1].conj())) / (2 * np.pi)
    return Measurement(
        snr_db=float(whole.snr_db[0]),
        ber=float(whole.ber[0]),
        first_symbol=blocks.start * BLOCK_SYMBOLS,
        constellation=_constellation(latest, measured, swapped),
        block_snr_db=sums.snr_db()[:, int(swapped)],
        swapped=swapped,
        phase_noise_db=float(whole.phase_noise_db[0]),
        residual_offset_hz=float(turns_per_block / BLOCK_SYMBOLS * link.symbol_rate_hz),
        sums=sums,
    )


def matched_segments(
    output: Rows, symbols: int, link: LinkConfig, taps: Reals | Complexes | None = None
) -> Iterator[tuple[int, Complexes]]:
    """The first symbols after offset removal and the matched filter, in pieces, each with its first index.

    The filter works by overlap and save, in single precision. Its own error is more than 120 dB down.
    """
    taps = pulse_taps(link) if taps is None else taps
    margin = -(-link.filter_span // SAMPLES_PER_SYMBOL)
    bins = max(1 << (8 * margin).bit_length(), _FEWEST_BINS)
    step = bins - 2 * margin
    # The filter moves onto the carrier, so that the offset comes off afterwards, at one sample a symbol.
    delays = np.arange(len(taps)) - len(taps) // 2
    kernel = np.zeros((SAMPLES_PER_SYMBOL * bins, 2), np.complex128)
    kernel[delays] = taps.reshape(len(taps), -1) * carrier(link, delays) / SAMPLES_PER_SYMBOL
    response = fft.fft(kernel.T).astype(np.complex64)[:, None]
    turns_within = carrier(link, -SAMPLES_PER_SYMBOL * np.arange(step)).ravel()
    for first in range(0, symbols, _SEGMENT_SYMBOLS):
        last, start = min(first + _SEGMENT_SYMBOLS, symbols), max(first - margin, 0)
        rows = output[start * SAMPLES_PER_SYMBOL : (last + margin) * SAMPLES_PER_SYMBOL]
        samples, starts = np.require(rows, np.complex128, ["C", "W"]), np.arange(first, last, step)
        # Dividing by the norm keeps any unit within the range of single precision.
        norm = math.sqrt(np.vdot(samples, samples).real) or 1.0
        pieces = _cut(samples, SAMPLES_PER_SYMBOL * (starts - margin - start), len(kernel), 1 / norm)
        spectra = fft.fft(pieces, overwrite_x=True)
        spectra *= response
        # Folding the spectrum keeps every other sample.
        filtered = fft.ifft(spectra[..., :bins] + spectra[..., bins:], overwrite_x=True)
        turns = norm * carrier(link, -SAMPLES_PER_SYMBOL * starts).ravel()
        yield first, _joined(filtered, margin, turns, turns_within)[: last - first]


@jit
def _cut(samples: Complexes, starts: NDArray[np.int64], size: int, scale: float) -> NDArray[np.complex64]:
    """Scaled pieces of (samples, 2), as [polarisation, piece, sample]. Beyond the ends they are zero."""
    pieces = np.zeros((2, len(starts), size), np.complex64)
    for piece, start in enumerate(starts):
        inside = samples[max(start, 0) : start + size]
        for side in range(2):
            row = pieces[side, piece, max(-start, 0) :]
            for k in range(len(inside)):
                row[k] = complex(scale * inside[k, side].real, scale * inside[k, side].imag)
    return pieces


@jit
def _joined(pieces: NDArray[np.complex64], margin: int, turns: Complexes, turns_within: Complexes) -> Complexes:
    """The pieces without their margins, as (symbols, 2), turned by a phasor for each piece and one for each place."""
    step = len(turns_within)
    joined = np.empty((len(turns) * step, 2), np.complex128)
    for piece in range(len(turns)):
        rows, x, y = joined[piece * step :], pieces[0, piece, margin:], pieces[1, piece, margin:]
        for k in range(step):
            turn = turns[piece] * turns_within[k]
            rows[k, 0], rows[k, 1] = turn * x[k], turn * y[k]
    return joined


def carrier(link: LinkConfig, samples: NDArray[np.int64]) -> Complexes:
    """The frequency offset's phasor at these samples, as a column."""
    return np.asarray(np.exp(2j * np.pi * link.frequency_offset_hz / link.sample_rate_hz * samples[:, None]))


def _segment_sums(received: Complexes, sent: Complexes, link: LinkConfig) -> tuple[Sums, Complexes]:
    """The sums of each block, and the phasors that turn it to the symbols, both [block, assignment, polarisation]."""
    carried = np.arange(link.polarizations)
    outputs = np.array([carried, 1 - carried])
    correlation, tracked, sent_energy, received_energy = block_sums(received, sent)
    correlation, tracked = correlation[:, outputs, carried], tracked[:, outputs, carried]
    sent_energy, magnitude = sent_energy[:, [carried, carried]], np.abs(correlation)
    turns, gain = np.exp(-1j * np.angle(correlation)), magnitude.sum(axis=0) / sent_energy.sum(axis=0)
    wrong, bits = np.empty_like(magnitude), BITS_PER_SYMBOL[link.modulation]
    for (way, side), source in np.ndenumerate(outputs):
        turn = turns[:, way, side].copy()
        wrong[:, way, side] = wrong_bits(received[:, source], sent[:, side], turn, gain[way, side], bits)
    sent_bits = np.full_like(wrong, bits * BLOCK_SYMBOLS)
    return Sums(magnitude, tracked, sent_energy, received_energy[:, outputs], wrong, sent_bits), turns


def _constellation(latest: Iterable[tuple[Complexes, Complexes]], measured: Sums, swapped: bool) -> Complexes:
    """The last symbols, from the last segments. Each block is turned by its own phasor."""
    received, turns = (np.concatenate(pieces) for pieces in zip(*latest, strict=True))
    blocks, total = min(measured.spans, CONSTELLATION_SYMBOLS // BLOCK_SYMBOLS), measured.total()
    gain = (total.correlation / total.sent_energy)[0, int(swapped)]
    symbols = received[-blocks * BLOCK_SYMBOLS :, :: -1 if swapped else 1][:, : len(gain)]
    turn = np.repeat(turns[-blocks:, int(swapped)], BLOCK_SYMBOLS, axis=0)
    return np.asarray(symbols * turn / np.where(gain > 0, gain, 1.0))
