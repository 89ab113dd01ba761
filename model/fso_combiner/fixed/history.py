"""The loop delays: fso_history.v. A history is a queue [beat, aperture], and its row 0 is for the next beat."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.views import flat
from fso_combiner.fixed.work import Work, new_codes


@jit
def copy(source: Codes, target: Codes) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@jit
def peek(queue: Codes, lanes: int, samples: Codes) -> None:
    """Fill [sample, aperture] with what the next beats are to use."""
    if lanes == 1:
        copy(flat(queue)[: samples.size], flat(samples))
        return
    for beat in range(len(samples) // lanes):
        for k in range(beat * lanes, (beat + 1) * lanes):
            for n in range(queue.shape[1]):
                samples[k, n] = queue[beat, n]


@jit
def push(queue: Codes, rows: Codes) -> None:
    """Drop as many rows from the front as are added at the back. They must be no more than the queue holds."""
    values = flat(queue)
    copy(values[rows.size :], values)
    copy(flat(rows), values[len(values) - rows.size :])


@jit
def exchange(queue: Codes, values: Codes, work: Work) -> Codes:
    """Pass any number of single values through a queue, and return those that come out."""
    joined = new_codes(work, (len(queue) + len(values),))
    copy(queue, joined)
    copy(values, joined[len(queue) :])
    copy(joined[len(values) :], queue)
    return joined[: len(values)]
