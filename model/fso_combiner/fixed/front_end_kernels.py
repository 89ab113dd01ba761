"""The compiled parts of the front end. A vector holds sixteen rails of one sample, which are four apertures.

Samples are [sample, rail], over the rails of all apertures. The registers are [vector, row, rail in the vector], with
zeros for rails that do not exist, and their type is the word. A store can spill over into the next sample, so a result
needs a vector of spare room at its end.
"""

from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, jit
from fso_combiner.fixed.inputs import load_within
from fso_combiner.fixed.layout import MOST_TAPS, Record
from fso_combiner.fixed.quantize import load_field, quantized_sample
from fso_combiner.fixed.simd import (
    WIDTH,
    Vector,
    count,
    gather,
    load,
    look_up,
    narrowed,
    neighbours,
    positions,
    select,
    store,
    zeros,
)

DC = 0
"""The row of the registers that is taken from each sample first."""
OWN_GAIN, NEIGHBOUR_GAIN = 1, 2
"""The other rows of the correction's registers. A rail's neighbour is the other rail of its polarisation."""
SUM_OFFSET, DELAY, FIRST_TAP = 1, 2, 3
"""The other rows of the delay's registers. The offset is taken from the filter's sum."""
FEWEST_TAPS = 4
"""The samples of these taps stay in the processor's registers. Zeros fill a shorter filter."""


@jit
def correct(samples: Codes, registers: Codes, rule: Any, result: Codes, saturations: Codes) -> None:
    lanes, rails = len(samples) // len(saturations), samples.shape[1]
    for k in range(len(samples)):
        for vector in range(len(registers)):
            own, first = registers[vector], k * rails + vector * WIDTH
            centred = load_within(samples, first) - load(own, DC, 0)
            exact = centred * load(own, OWN_GAIN, 0) + neighbours(centred) * load(own, NEIGHBOUR_GAIN, 0)
            store(result, 0, first, quantized_sample(exact, rule[0], saturations, k, lanes))


@jit
def retime(
    samples: Codes,
    registers: Codes,
    rule: Any,
    result: Codes,
    saturations: Codes,
    lines: Codes,
    states: Any,
    samples_before: int,
) -> None:
    """Delay by whole samples, and filter. `lines` has a ring of earlier samples for each vector."""
    lanes, rails, ring_mask = len(samples) // len(saturations), samples.shape[1], lines.shape[1] - 1
    # The last vector goes first, because it is the one that spills over.
    for vector in range(len(registers) - 1, -1, -1):
        own, line, state = registers[vector], lines[vector], states[vector]
        delay, last_delay = narrowed(load(own, DELAY, 0)), load(state.last_delay, 0, 0)
        across, rails_differ = delay & (lanes - 1), count(delay != look_up(own, DELAY, 0, positions() & -4))
        dc, offset, taps = load(own, DC, 0), load(own, SUM_OFFSET, 0), load_field(own, FIRST_TAP, 0)
        by_aperture, last = (own[DELAY, 0], own[DELAY, 4], own[DELAY, 8], own[DELAY, 12]), samples_before - 1
        age_1, age_2, age_3 = _recent(state, last), _recent(state, last - 1), _recent(state, last - 2)
        for k in range(len(samples)):
            now, first = samples_before + k, k * rails + vector * WIDTH
            store(line, now & ring_mask, 0, load_within(samples, first) - dc)
            if k < lanes or rails_differ:
                # As in the hardware, the first lanes come from the beat that was read last, with that time's delay.
                back = select(across > k, (last_delay & -lanes) + across, delay)
                delayed = gather(line, ((now - back) & ring_mask) * WIDTH + positions())
            else:
                delayed = _delayed_apertures(line, by_aperture, now)
            store(state.recent, now & (MOST_TAPS - 1), 0, delayed)
            exact = delayed * taps[0] + age_1 * taps[1] + age_2 * taps[2] + age_3 * taps[3] - offset
            age_1, age_2, age_3 = delayed, age_1, age_2
            for age in range(FEWEST_TAPS, len(own) - FIRST_TAP):
                exact = exact + _recent(state, now - age) * load(own, FIRST_TAP + age, 0)
            store(result, 0, first, quantized_sample(exact, rule[0], saturations, k, lanes))
        store(state.last_delay, 0, 0, delay)


@inner
def _recent(state: Record, sample: int) -> Vector:
    return load(state.recent, sample & (MOST_TAPS - 1), 0)


@inner
def _delayed_apertures(line: Codes, delays: tuple[int, ...], now: int) -> Vector:
    """Quicker than a `gather`, if the four rails of each aperture have the same delay."""
    delayed = zeros(np.int32)
    for aperture in range(len(delays)):
        row = (now - delays[aperture]) & (len(line) - 1)
        delayed = select(positions() < 4 * aperture, delayed, load(line, 0, row * WIDTH))
    return delayed
