"""The common mode of the weights: fso_weight_balance.v."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Quantizer, round_code
from fso_combiner.fixed.work import Work, new_codes, new_words


@jit
def balance_weights(
    weight: Codes, gradient_c: Codes, mu_q: int, mu_c: int, rule: Quantizer, work: Work
) -> tuple[Codes, Codes]:
    """The shared terms of the robust Δq = (mu_q·Σp)·Gn + (mu_c − mu_q)·c, each as [beat]."""
    scaled, common = new_codes(work, gradient_c.shape), new_words(work, gradient_c.shape)
    for beat in range(len(weight)):
        total = 0
        for n in range(weight.shape[1]):
            total += weight[beat, n]
        scaled[beat] = min(round_code(mu_q * total, rule), rule.highest)
        common[beat] = (mu_c - mu_q) * gradient_c[beat]
    return scaled, common
