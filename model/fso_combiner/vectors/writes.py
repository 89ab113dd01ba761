"""The register writes of a vector set."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.config.vectors import Write
from fso_combiner.design.design import Design
from fso_combiner.design.registers import address_of, control_words
from fso_combiner.model_base.codes import BitAccurate


def trace_with_writes(
    model: BitAccurate, writes: Sequence[Write], adc: Codes, first_beat: int = 0
) -> Iterator[dict[str, Codes]]:
    """Trace a piece of input, making each register write just before its beat."""
    lanes = model.design.lanes
    end = first_beat + len(adc) // lanes
    cuts = sorted({first_beat, end, *(write.beat for write in writes if first_beat < write.beat < end)})
    for start, stop in pairwise(cuts):
        for write in writes:
            if write.beat == start:
                model.write(**dict(write.changes))
        yield model.trace(adc[(start - first_beat) * lanes : (stop - first_beat) * lanes])


def register_writes(design: Design, writes: Sequence[Write], beats: int) -> list[dict[str, Any]]:
    """Every register is written before beat 0, so that a set does not depend on reset values. Each change follows."""
    controls = design.controls
    before = control_words(design, controls)
    timed = [(0, name, value) for name, value in before.items()]
    for write in writes:
        if write.beat >= beats:
            raise InputError(f"vectors.writes has a write at beat {write.beat}, but the last beat is {beats - 1}")
        controls = controls.changed(dict(write.changes))
        after = control_words(design, controls)
        timed += [(write.beat, name, value) for name, value in after.items() if value != before[name]]
        before = after
    return [
        {"beat": beat, "register": name, "address": address_of(name), "value": value} for beat, name, value in timed
    ]
