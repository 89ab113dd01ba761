"""Error vector magnitude against the nearest constellation points, for when the transmitted symbols are not known."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.rows import Rows
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.transmitter import BITS_PER_SYMBOL, nearest_points
from fso_combiner.meter.blind import GRAIN_SAMPLES, WINDOW_SAMPLES, find_clock, matched_spectrum
from fso_combiner.meter.chain import PHASE_WINDOW_SYMBOLS, recover_symbols
from fso_combiner.meter.retiming import on_clock
from fso_combiner.meter.snr import CONSTELLATION_SYMBOLS
from fso_combiner.meter.sums import power

_QAM_WINDOW_SYMBOLS = 512
"""The fourth power of a QAM symbol depends on the data, so the carrier's phase takes this many to average."""
_DECISION_WINDOW_SYMBOLS = 64
_DECISION_PASSES = 3


@dataclass(frozen=True)
class BlindEvm:
    percent: float
    constellation: Complexes


def blind_evm(output: Rows, link: LinkConfig) -> BlindEvm:
    """The EVM of the last 16,384 symbols, or of the second half of a shorter record, on their own symbol clock.

    Wrong decisions hide errors, so it reads too low when the SNR is poor: noise alone gives about 60% for QPSK.
    """
    count = min(WINDOW_SAMPLES, len(output) // 2 // GRAIN_SAMPLES * GRAIN_SAMPLES)
    last = output[len(output) - count :]
    clock = find_clock(matched_spectrum(last, link))
    is_qam = BITS_PER_SYMBOL[link.modulation] > 2
    window = _QAM_WINDOW_SYMBOLS if is_qam else PHASE_WINDOW_SYMBOLS
    recovered, _ = recover_symbols(on_clock(last, clock.delay, clock.error, count)[:], link, window)
    edge = min(link.filter_span // 4, count // 16)
    symbols = recovered[edge : len(recovered) - edge]
    strongest = np.argsort(-power(symbols).sum(axis=0))[: link.polarizations]
    symbols = np.ascontiguousarray(symbols[:, np.sort(strongest)])
    symbols *= np.sqrt(2 / np.maximum(power(symbols).mean(axis=0), 1e-300))
    if is_qam:
        symbols = _turned_onto_decisions(symbols, link.modulation)
    error = power(symbols - nearest_points(symbols, link.modulation))
    return BlindEvm(100 * float(np.sqrt(error.mean() / 2)), symbols[-CONSTELLATION_SYMBOLS:])


def _turned_onto_decisions(symbols: Complexes, modulation: str) -> Complexes:
    """Remove the carrier phase that is left, by comparing the symbols with their nearest constellation points."""
    for _ in range(_DECISION_PASSES):
        products = symbols * nearest_points(symbols, modulation).conj()
        symbols = symbols * np.exp(-1j * np.angle(ndimage.uniform_filter1d(products, _DECISION_WINDOW_SYMBOLS, axis=0)))
    return symbols
