"""The radius errors and what all apertures need of them: fso_radius_error.v."""

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.fixed.basis import IM, MINUS, PLUS, RE, X, Y
from fso_combiner.fixed.quantize import Quantizer, quantize
from fso_combiner.jit import jit


@jit
def powers(output: Codes, rule: Quantizer, counts: Codes) -> Codes:
    """|Sx|² and |Sy|² as [sample, x or y]."""
    squares = np.empty(output.shape[1:], np.int64)
    re, im, target = output[RE].ravel(), output[IM].ravel(), squares.ravel()
    for i in range(len(target)):
        target[i] = re[i] * re[i] + im[i] * im[i]
    return quantize(squares, rule, counts)


@jit
def crosstalks(output: Codes, rule: Quantizer, counts: Codes) -> Codes:
    """Re(Sx*·Sy) as [sample]."""
    product = np.empty(output.shape[1], np.int64)
    for k in range(len(product)):
        product[k] = output[RE, k, X] * output[RE, k, Y] + output[IM, k, X] * output[IM, k, Y]
    return quantize(product, rule, counts)


@jit
def radius_errors(power: Codes, r_ref: int) -> Codes:
    """ε = R_ref − |S|² as [sample, x or y]. Both terms are positive words of the error's format, so it is exact."""
    error = np.empty_like(power)
    for k in range(len(power)):
        error[k, X], error[k, Y] = r_ref - power[k, X], r_ref - power[k, Y]
    return error


@jit
def error_feedback(output: Codes, error: Codes, rule: Quantizer, counts: Codes) -> Codes:
    """T± = εx·Sx ± j·εy·Sy as [re or im, sample, + or −]."""
    feedback = np.empty(output.shape, np.int64)
    for k in range(len(error)):
        x_re, x_im = error[k, X] * output[RE, k, X], error[k, X] * output[IM, k, X]
        y_re, y_im = error[k, Y] * output[RE, k, Y], error[k, Y] * output[IM, k, Y]
        feedback[RE, k, PLUS], feedback[IM, k, PLUS] = x_re - y_im, x_im + y_re
        feedback[RE, k, MINUS], feedback[IM, k, MINUS] = x_re + y_im, x_im - y_re
    return quantize(feedback, rule, counts)
