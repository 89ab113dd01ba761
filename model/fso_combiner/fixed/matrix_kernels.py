"""The compiled parts of the matrix data path."""

from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, jit
from fso_combiner.fixed.data_path import aperture_path
from fso_combiner.fixed.inputs import load_within
from fso_combiner.fixed.quantize import load_field, quantized_field, quantized_sample, store_field
from fso_combiner.fixed.simd import WIDTH, Vector, load, pair_sums, store_half, zeros


@jit
def multiply(
    rails: Codes, matrices: Codes, done: int, period: int, rule: Any, output: Codes, saturations: Codes
) -> None:
    """`output` gets [sample, row], from [sample, rail] and matrices of [set, row, rail], whose type is the word.

    Each set serves `period` samples, and the first has served `done` already. Zeros fill its rows to whole vectors.
    A beat has two lanes or more, so two samples at a time share a set and a beat.
    """
    lanes, columns = len(rails) // len(saturations), rails.shape[1]
    for which in range(len(matrices)):
        matrix = matrices[which]
        word = load(matrix, 0, 0) & 0
        for k in range(max(which * period - done, 0), min((which + 1) * period - done, len(rails)), 2):
            even = odd = word
            for first in range(0, columns, WIDTH):
                even = even + _terms(word + load_within(rails, k * columns + first), matrix, first)
                odd = odd + _terms(word + load_within(rails, (k + 1) * columns + first), matrix, first)
            exact = pair_sums(pair_sums(even, odd), word)
            store_half(output, k, 0, quantized_sample(exact, rule[0], saturations, k, lanes))


@inner
def _terms(rails: Vector, matrix: Codes, first: int) -> Vector:
    """What each of four apertures adds to each row, as [row, aperture]."""
    x = pair_sums(rails * load(matrix, 0, first), rails * load(matrix, 1, first))
    y = pair_sums(rails * load(matrix, 2, first), rails * load(matrix, 3, first))
    return pair_sums(x, y)


@jit
def run_columns(settings: Any, steering: Any, columns: Codes, sample: Any, entries: Codes, counts: Codes) -> None:
    """Each column through the data path of `settings`, for a group of apertures in each vector.

    `steering` is [renewal, group], and `columns` is [group, column, rail, place in the group]. `entries` gets
    [renewal, group, column, row, place in the group], and `counts` each renewal's saturations.
    """
    p, word = settings[0], zeros(np.int64)
    for renewal in range(len(steering)):
        for group in range(len(columns)):
            for column in range(columns.shape[1]):
                field, every = load_field(columns[group, column], 0, 0), zeros(np.int32) - 1
                v = aperture_path(p, every, steering[renewal, group], field, sample[0], counts[renewal], False, word)
                exact = word + v[0], word + v[1], word, word
                if p.outputs == 2:
                    exact = word + v[0] + v[2], word + v[1] + v[3], word + v[1] - v[3], word + v[2] - v[0]
                store_field(entries[renewal, group, column], 0, 0, quantized_field(exact, p.output, counts[renewal]))
