"""The gradients, summed exactly over a beat's lanes and then rounded.

fso_angle_gradients.v, fso_weight_gradient.v and fso_lane_mean.v.
"""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.basis import MINUS_IM, MINUS_RE, PLUS_IM, PLUS_RE, X, Y
from fso_combiner.fixed.quantize import Quantizer, Word, quantize, times
from fso_combiner.fixed.views import shaped
from fso_combiner.fixed.work import Work, filled, new_codes, new_words


@jit
def newest_lanes(signal: Codes, lanes: int, kept: int, work: Work) -> Codes:
    """Of each beat of a signal [component, sample, ...], the samples that feed the gradients."""
    if kept == lanes:
        return signal
    beats = signal.shape[1] // lanes
    result = new_codes(work, (4, beats * kept, *signal.shape[2:]))
    source, target = (
        shaped(signal, (4 * beats, signal[0].size // beats)),
        shaped(result, (4 * beats, result[0].size // beats)),
    )
    skipped = source.shape[1] - target.shape[1]
    for row in range(len(target)):
        for i in range(target.shape[1]):
            target[row, i] = source[row, skipped + i]
    return result


@jit
def angle_gradients(v: Codes, s: Codes, lanes: int, axes: int, work: Work) -> tuple[Codes, Codes]:
    """Exactly −(g+ + g−) as [beat, aperture], and [axis, beat, aperture] with g+ − g− first. g± is Im(V±·S±*)."""
    beats, apertures = v.shape[1] // lanes, v.shape[2]
    word = work.words.dtype.type
    phi, turns = filled(new_words(work, (beats, apertures)), 0), filled(new_words(work, (axes, beats, apertures)), 0)
    theta = turns[0]
    for beat in range(beats):
        for k in range(beat * lanes, (beat + 1) * lanes):
            plus_re, plus_im, minus_re, minus_im = s[PLUS_RE, k], s[PLUS_IM, k], s[MINUS_RE, k], s[MINUS_IM, k]
            for n in range(apertures):
                plus = np.subtract(times(v[PLUS_IM, k, n], plus_re, word), times(v[PLUS_RE, k, n], plus_im, word))
                minus = np.subtract(times(v[MINUS_IM, k, n], minus_re, word), times(v[MINUS_RE, k, n], minus_im, word))
                phi[beat, n] = np.subtract(phi[beat, n], np.add(plus, minus))
                theta[beat, n] = np.add(theta[beat, n], np.subtract(plus, minus))
    if axes > 1:
        _add_cross_gradients(v, s, lanes, turns[1], turns[2], word)
    return phi, turns


@jit
def _add_cross_gradients(v: Codes, s: Codes, lanes: int, first: Codes, second: Codes, word: Word) -> None:
    """Im(V+·S−* + V−·S+*) and Re(V+·S−* − V−·S+*)."""
    for beat in range(len(first)):
        for k in range(beat * lanes, (beat + 1) * lanes):
            plus_re, plus_im, minus_re, minus_im = s[PLUS_RE, k], s[PLUS_IM, k], s[MINUS_RE, k], s[MINUS_IM, k]
            for n in range(v.shape[2]):
                up = np.subtract(times(v[PLUS_IM, k, n], minus_re, word), times(v[PLUS_RE, k, n], minus_im, word))
                down = np.subtract(times(v[MINUS_IM, k, n], plus_re, word), times(v[MINUS_RE, k, n], plus_im, word))
                first[beat, n] = np.add(first[beat, n], np.add(up, down))
                up = np.add(times(v[PLUS_RE, k, n], minus_re, word), times(v[PLUS_IM, k, n], minus_im, word))
                down = np.add(times(v[MINUS_RE, k, n], plus_re, word), times(v[MINUS_IM, k, n], plus_im, word))
                second[beat, n] = np.add(second[beat, n], np.subtract(up, down))


@jit
def weight_gradients(v: Codes, t: Codes, lanes: int, rule: Quantizer, work: Work) -> Codes:
    """½ Re(V+·T+* + V−·T−*) as [beat, aperture]. The halving is in the shift."""
    beats, apertures = v.shape[1] // lanes, v.shape[2]
    word = work.words.dtype.type
    total = filled(new_words(work, (beats, apertures)), 0)
    for beat in range(beats):
        for k in range(beat * lanes, (beat + 1) * lanes):
            plus_re, plus_im, minus_re, minus_im = t[PLUS_RE, k], t[PLUS_IM, k], t[MINUS_RE, k], t[MINUS_IM, k]
            for n in range(apertures):
                plus = np.add(times(v[PLUS_RE, k, n], plus_re, word), times(v[PLUS_IM, k, n], plus_im, word))
                minus = np.add(times(v[MINUS_RE, k, n], minus_re, word), times(v[MINUS_IM, k, n], minus_im, word))
                total[beat, n] = np.add(total[beat, n], np.add(plus, minus))
    return quantize(total, rule, work)


@jit
def global_gradients(error: Codes, crosstalk: Codes, lanes: int, bpsk: bool, rule: Quantizer, work: Work) -> Codes:
    """As [axis, beat]: (εx − εy)·Re(Sx*·Sy), and two more axes if `crosstalk` has the imaginary part too."""
    total = filled(new_words(work, (2 * len(crosstalk) - 1, crosstalk.shape[1] // lanes)), 0)
    for beat in range(total.shape[1]):
        for k in range(beat * lanes, (beat + 1) * lanes):
            total[0, beat] += (error[X, k] - error[Y, k]) * crosstalk[0, k]
    if len(total) > 1:
        for beat in range(total.shape[1]):
            for k in range(beat * lanes, (beat + 1) * lanes):
                total[1, beat] -= 2 * bpsk * crosstalk[0, k] * crosstalk[1, k]
                total[2, beat] += (2 * bpsk - 1) * (error[X, k] - error[Y, k]) * crosstalk[1, k]
    return quantize(total, rule, work)


@jit
def common_gradients(error: Codes, power: Codes, lanes: int, rule: Quantizer, work: Work) -> Codes:
    """c = εx·|Sx|² + εy·|Sy|² as [beat]. It equals Σ pn·Gn and needs no sum over apertures."""
    total = filled(new_words(work, (error.shape[1] // lanes,)), 0)
    for beat in range(len(total)):
        for k in range(beat * lanes, (beat + 1) * lanes):
            total[beat] += error[X, k] * power[X, k] + error[Y, k] * power[Y, k]
    return quantize(total, rule, work)
