"""Feeding a source to the models."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.cores import give_to_all
from fso_combiner.calibration.prepare import Prepared
from fso_combiner.captures.source import CHUNK_SAMPLES
from fso_combiner.fixed.model import FixedModel
from fso_combiner.golden.model import GoldenModel
from fso_combiner.single_run.npy_rows import NpyRows

_POINTS = 256
_BATCH_VALUES = 1 << 18
"""The size of a batch, in samples × apertures."""


class States(NamedTuple):
    """The models' states at up to about 500 samples."""

    samples: NDArray[np.int64]
    weights: dict[str, Reals]
    """Each model's weights, (times, apertures)."""
    lock_bits: dict[str, list[bool | None]]
    gears: dict[str, list[dict[str, int]]]
    """Each list is empty if the design has no gears."""


def stream(
    prepared: Prepared, models: Mapping[str, GoldenModel | FixedModel], outputs: Mapping[str, NpyRows]
) -> States:
    """Write each model's output without the front end's lag, stopping now and then to note its state."""
    source, lag = prepared.source, prepared.lag
    stride = min(1 << max(source.samples // _POINTS, 64).bit_length() - 1, CHUNK_SAMPLES)
    times: list[int] = []
    weights: dict[str, list[Reals]] = {name: [] for name in models}
    lock_bits: dict[str, list[bool | None]] = {name: [] for name in models}
    gears: dict[str, list[dict[str, int]]] = {name: [] for name in models}

    def feed(name: str, batch: tuple[int, list[Complexes]]) -> None:
        model, (first, pieces), rows = models[name], batch, []
        for piece in pieces:
            rows.append(model.process(piece))
            # The zeros that flush the front end are no part of the record.
            if first < source.samples:
                state = model.state
                weights[name].append(state.weight)
                lock_bits[name].append(state.locked)
                if state.gears:
                    gears[name].append(state.gears)
        outputs[name].append(np.concatenate(rows)[max(lag - first, 0) :])

    def batches() -> Iterator[tuple[int, list[Complexes]]]:
        """Each batch's first sample, and the pieces after which the states are noted."""
        done = 0
        for chunks in _batches(prepared):
            pieces = [piece for chunk in chunks for piece in np.split(chunk, range(stride, len(chunk), stride))]
            ends = done + np.cumsum([len(piece) for piece in pieces])
            if done < source.samples:
                times.extend(ends.tolist())
            yield done, pieces
            done = int(ends[-1])

    give_to_all([partial(feed, name) for name in models], batches())
    return States(np.array(times) - 1, {name: np.array(rows) for name, rows in weights.items()}, lock_bits, gears)


def _batches(prepared: Prepared) -> Iterator[list[Complexes]]:
    """The record's chunks, joined into batches that are worth a thread. The zeros after the record come separately."""
    chunks, size = prepared.chunks(), max(_BATCH_VALUES // (CHUNK_SAMPLES * prepared.source.apertures), 1)
    of_record = islice(chunks, -(-prepared.source.samples // CHUNK_SAMPLES))
    while batch := list(islice(of_record, size)):
        yield batch
    yield list(chunks)
