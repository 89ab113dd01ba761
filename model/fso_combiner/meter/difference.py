"""The distance between two models' outputs."""

from dataclasses import dataclass

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.cores import side_by_side
from fso_combiner.base.rows import Rows
from fso_combiner.meter.snr import BLOCK_SYMBOLS
from fso_combiner.meter.sums import decibels

_BLOCK_SAMPLES = 2 * BLOCK_SYMBOLS
_SEGMENT_SAMPLES = 64 * _BLOCK_SAMPLES


@dataclass(frozen=True)
class Difference:
    error_db: float
    """Power of the difference over that of the reference."""
    block_error_db: Reals


def output_difference(output: Rows, reference: Rows, jones: bool = False) -> Difference:
    """How far one model's output is from another's, after one common phase per block.

    A blind loop cannot observe the output's overall phase, so two faultless loops drift apart in it. With `jones`
    alignment that holds for the phase between x and y too, and each gets its own.
    """

    def error_and_energy(first: int) -> Reals:
        a, b = (_in_blocks(rows[first : first + _SEGMENT_SAMPLES], jones) for rows in (output, reference))
        error = a * np.exp(-1j * np.angle(np.vecdot(b, a)))[..., None] - b
        return np.array([np.vecdot(values, values).real.sum(axis=0) for values in (error, b)])

    error, energy = np.hstack(side_by_side(error_and_energy, range(0, len(reference), _SEGMENT_SAMPLES)))
    return Difference(float(decibels(error.sum(), energy.sum())), decibels(error, energy))


def _in_blocks(samples: Complexes, jones: bool) -> Complexes:
    """As [part, block, value]. Each part has a phase of its own: x and y with `jones`, and otherwise both together."""
    padded = np.zeros((-(-len(samples) // _BLOCK_SAMPLES) * _BLOCK_SAMPLES, 2), np.complex128, "F" if jones else "C")
    padded[: len(samples)] = samples
    return padded.T.reshape(2, -1, _BLOCK_SAMPLES) if jones else padded.reshape(1, -1, 2 * _BLOCK_SAMPLES)
