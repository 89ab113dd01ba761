"""Taking in the symbols that a user's transmitter sent."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.base.rows import ComputedRows, Rows
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.transmitter import BITS_PER_SYMBOL, nearest_points, rail_levels
from fso_combiner.meter.sums import power

_EXAMINED_SYMBOLS = 1 << 16
_MOST_RAIL_ERROR = 0.15
_MOST_SHARE_OF_SPACING = 0.17
"""How far a symbol may be from its point, as a share of the distance between two levels.

With a larger share, QPSK would be mistaken for four of the points of 64-QAM.
"""


def on_our_grid(symbols: Rows, link: LinkConfig) -> tuple[Rows, LinkConfig]:
    """The symbols as (symbols, 2), scaled and turned to the constellation that the meter counts bits on.

    They may show that the link is narrower than it says: in one polarisation, or BPSK. That link is returned too.
    """
    examined = symbols[:_EXAMINED_SYMBOLS]
    columns, shape = examined.reshape(len(examined), -1), (len(symbols), *examined.shape[1:])
    carrying = np.flatnonzero(columns.any(axis=0))[: link.polarizations]
    if columns.shape[1] > 2 or not len(carrying):
        raise InputError(f"the transmitted symbols, of shape {shape}, are not symbols × 2 or are all zero")
    start = columns[:, carrying].astype(np.complex128)
    for modulation in ("bpsk", link.modulation):
        if (factors := _factors_onto_grid(start, modulation)) is not None:
            placed = ComputedRows(len(symbols), partial(_placed, symbols, dict(zip(carrying, factors, strict=True))))
            return placed, replace(link, modulation=modulation, polarizations=len(carrying))
    for modulation in BITS_PER_SYMBOL:
        if _factors_onto_grid(start, modulation) is not None:
            raise InputError(
                f"the transmitted symbols are not {link.modulation} but {modulation}: set link.modulation={modulation}"
            )
    raise InputError(
        f"the transmitted symbols are not {link.modulation}, and fit no other link.modulation "
        f"({', '.join(BITS_PER_SYMBOL)}): leave them out for a blind measure"
    )


def _placed(symbols: Rows, factors: dict[int, complex], first: int, last: int) -> Complexes:
    """Some of the symbols. `factors` has an entry for each of their columns that carries a signal."""
    given, placed = symbols[first:last], np.zeros((last - first, 2), np.complex128)
    for place, (column, factor) in enumerate(factors.items()):
        np.multiply(given.reshape(len(given), math.prod(given.shape[1:]))[:, column], factor, out=placed[:, place])
    return placed


def _factors_onto_grid(symbols: Complexes, modulation: str) -> Complexes | None:
    """A factor for each column that puts its symbols on the constellation's points. None if they do not fit."""
    scale, levels = np.sqrt(2 / power(symbols).mean()), rail_levels(modulation)
    tolerance = min(_MOST_RAIL_ERROR, _MOST_SHARE_OF_SPACING * (levels[1] - levels[0]))
    if modulation == "bpsk":
        angles = [np.angle(np.mean(symbols**2, axis=0)) / 2]
    else:
        angles = [np.full(symbols.shape[1], angle) for angle in (0.0, -np.pi / 4)]
    for angle in angles:
        factors = scale * np.exp(-1j * angle)
        error = symbols * factors - nearest_points(symbols * factors, modulation)
        if max(np.abs(error.real).max(), np.abs(error.imag).max()) < tolerance:
            return np.asarray(factors)
    return None
