"""Error vector magnitude against the nearest constellation points, for when the transmitted symbols are not known."""

from dataclasses import dataclass

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.transmitter import rail_levels
from fso_combiner.receiver.alignment import Retimed
from fso_combiner.receiver.chain import recover_symbols
from fso_combiner.receiver.snr import CONSTELLATION_SYMBOLS, Rows, power

_TIMINGS = np.arange(-4, 4) / 4
_MOST_SYMBOLS = 2 * CONSTELLATION_SYMBOLS


@dataclass(frozen=True)
class BlindEvm:
    percent: float
    constellation: Complexes


def blind_evm(output: Rows, link: LinkConfig) -> BlindEvm:
    """Of the last 16,384 symbols, or the second half of a shorter record, at the best of eight timings.

    Wrong decisions hide errors, so it reads too low when the SNR is poor: noise alone gives about 60% for QPSK.
    """
    count = SAMPLES_PER_SYMBOL * min(_MOST_SYMBOLS, len(output) // (2 * SAMPLES_PER_SYMBOL))
    levels, edge = rail_levels(link.modulation), min(link.filter_span // 4, count // 16)

    def at(fraction: float) -> BlindEvm:
        recovered, _ = recover_symbols(Retimed(output, len(output) - count, count, fraction)[:], link)
        symbols = np.ascontiguousarray(recovered[edge : len(recovered) - edge])
        symbols *= np.sqrt(2 / np.maximum(power(symbols).mean(axis=0), 1e-300))
        distance = np.abs(symbols.view(np.float64)[..., None] - levels).min(axis=-1)
        return BlindEvm(100 * float(np.sqrt(np.mean(distance**2))), symbols[-CONSTELLATION_SYMBOLS:])

    return min(map(at, _TIMINGS), key=lambda result: result.percent)
