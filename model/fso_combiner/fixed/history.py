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
def due(queues: Codes, beats: int, lanes: int, work: Work) -> Codes:
    """What the next beats are to use of some queues, as [queue, sample, aperture]."""
    result = new_codes(work, (len(queues), beats * lanes, queues.shape[2]))
    for which in range(len(queues)):
        queue, samples = queues[which], result[which]
        if lanes == 1:
            copy(flat(queue)[: samples.size], flat(samples))
            continue
        for beat in range(beats):
            for k in range(beat * lanes, (beat + 1) * lanes):
                for n in range(queue.shape[1]):
                    samples[k, n] = queue[beat, n]
    return result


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
