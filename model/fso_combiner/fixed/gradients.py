"""The gradients, summed exactly over a beat's lanes and then rounded: fso_gradients.v and fso_lane_mean.v."""

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.fixed.basis import IM, MINUS, PLUS, RE, X, Y
from fso_combiner.fixed.quantize import Quantizer, quantize
from fso_combiner.jit import jit


@jit
def newest_lanes(signal: Codes, lanes: int, kept: int) -> Codes:
    """Of each beat of a signal [re or im, sample, ...], the samples that feed the gradients."""
    if kept == lanes:
        return signal
    beats = signal.shape[1] // lanes
    result = np.empty((2, beats * kept, *signal.shape[2:]), np.int32)
    source, target = signal.reshape((2 * beats, -1)), result.reshape((2 * beats, -1))
    skipped = source.shape[1] - target.shape[1]
    for row in range(len(target)):
        for i in range(target.shape[1]):
            target[row, i] = source[row, skipped + i]
    return result


@jit
def angle_gradients(
    v: Codes, s: Codes, lanes: int, phi_rule: Quantizer, theta_rule: Quantizer, counts: Codes
) -> tuple[Codes, Codes]:
    """−(g+ + g−) and g+ − g−, with g± = Im(V±·S±*), each as [beat, aperture]."""
    _, samples, _, apertures = v.shape
    phi, theta = np.zeros((samples // lanes, apertures), np.int64), np.zeros((samples // lanes, apertures), np.int64)
    for k in range(samples):
        beat = k // lanes
        plus_re, plus_im, minus_re, minus_im = s[RE, k, PLUS], s[IM, k, PLUS], s[RE, k, MINUS], s[IM, k, MINUS]
        for n in range(apertures):
            plus = v[IM, k, PLUS, n] * plus_re - v[RE, k, PLUS, n] * plus_im
            minus = v[IM, k, MINUS, n] * minus_re - v[RE, k, MINUS, n] * minus_im
            phi[beat, n] -= plus + minus
            theta[beat, n] += plus - minus
    return quantize(phi, phi_rule, counts), quantize(theta, theta_rule, counts)


@jit
def weight_gradients(v: Codes, t: Codes, lanes: int, rule: Quantizer, counts: Codes) -> Codes:
    """½ Re(V+·T+* + V−·T−*) as [beat, aperture]. The halving is in the shift."""
    _, samples, _, apertures = v.shape
    total = np.zeros((samples // lanes, apertures), np.int64)
    for k in range(samples):
        beat = k // lanes
        plus_re, plus_im, minus_re, minus_im = t[RE, k, PLUS], t[IM, k, PLUS], t[RE, k, MINUS], t[IM, k, MINUS]
        for n in range(apertures):
            plus = v[RE, k, PLUS, n] * plus_re + v[IM, k, PLUS, n] * plus_im
            minus = v[RE, k, MINUS, n] * minus_re + v[IM, k, MINUS, n] * minus_im
            total[beat, n] += plus + minus
    return quantize(total, rule, counts)


@jit
def global_gradients(error: Codes, crosstalk: Codes, lanes: int, rule: Quantizer, counts: Codes) -> Codes:
    """(εx − εy)·Re(Sx*·Sy) as [beat]."""
    total = np.zeros(len(error) // lanes, np.int64)
    for k in range(len(error)):
        total[k // lanes] += (error[k, X] - error[k, Y]) * crosstalk[k]
    return quantize(total, rule, counts)


@jit
def common_gradients(error: Codes, power: Codes, lanes: int, rule: Quantizer, counts: Codes) -> Codes:
    """c = εx·|Sx|² + εy·|Sy|² as [beat]. It equals Σ pn·Gn and needs no sum over apertures."""
    total = np.zeros(len(error) // lanes, np.int64)
    for k in range(len(error)):
        total[k // lanes] += error[k, X] * power[k, X] + error[k, Y] * power[k, Y]
    return quantize(total, rule, counts)
