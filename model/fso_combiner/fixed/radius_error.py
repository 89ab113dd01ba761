"""The radius errors and what all apertures need of them: fso_radius_error.v."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.basis import MINUS_IM, MINUS_RE, PLUS_IM, PLUS_RE, XI, XQ, YI, YQ, X, Y
from fso_combiner.fixed.quantize import Quantizer, quantize
from fso_combiner.fixed.views import flat
from fso_combiner.fixed.work import Work, filled, new_codes, new_words


@jit
def powers(s: Codes, rule: Quantizer, work: Work) -> Codes:
    """|Sx|² and |Sy|² as [x or y, sample]."""
    squares = new_words(work, (2, s.shape[1]))
    for k in range(s.shape[1]):
        squares[X, k] = s[XI, k] * s[XI, k] + s[XQ, k] * s[XQ, k]
        squares[Y, k] = s[YI, k] * s[YI, k] + s[YQ, k] * s[YQ, k]
    return quantize(squares, rule, work)


@jit
def crosstalks(s: Codes, imaginary_too: bool, rule: Quantizer, work: Work) -> Codes:
    """Sx*·Sy as [re or im, sample]."""
    product = new_words(work, (1 + imaginary_too, s.shape[1]))
    for k in range(s.shape[1]):
        product[0, k] = s[XI, k] * s[YI, k] + s[XQ, k] * s[YQ, k]
    for k in range(s.shape[1] * imaginary_too):
        product[1, k] = s[XI, k] * s[YQ, k] - s[XQ, k] * s[YI, k]
    return quantize(product, rule, work)


@jit
def radius_errors(power: Codes, r_ref: int, r_spacing: int, work: Work) -> Codes:
    """ε = R − |S|² as [x or y, sample], where R is the nearest of R_ref and R_ref ± r_spacing.

    R_ref and the power are positive words of the error's format, and another ring only shrinks ε, so it is exact.
    """
    error = new_codes(work, power.shape)
    source, target = flat(power), flat(error)
    for i in range(len(source)):
        middle = r_ref - source[i]
        target[i] = middle - r_spacing * ((2 * middle > r_spacing) - (2 * middle < -r_spacing))
    return error


@jit
def error_feedback(s: Codes, error: Codes, outputs: int, rule: Quantizer, work: Work) -> Codes:
    """T± = εx·Sx ± j·εy·Sy as [component, sample]."""
    feedback = new_words(work, s.shape)
    for k in range(s.shape[1]):
        x_re, x_im = error[X, k] * s[XI, k], error[X, k] * s[XQ, k]
        y_re, y_im = error[Y, k] * s[YI, k], error[Y, k] * s[YQ, k]
        feedback[PLUS_RE, k], feedback[PLUS_IM, k] = x_re - y_im, x_im + y_re
        feedback[MINUS_RE, k], feedback[MINUS_IM, k] = x_re + y_im, x_im - y_re
    if outputs == 1:
        filled(feedback[MINUS_RE:], 0)
    return quantize(feedback, rule, work)
