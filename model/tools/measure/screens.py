"""The phase screens beside theory. The tests use the same formulas.

They are those of a plane wave in a von Kármán spectrum, as integrals over it, and share no code with the screens.
"""

import math

import numpy as np
from scipy import integrate, special

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.screens import Sampling, arriving_field, fried_parameter_m, rytov_variance
from fso_combiner.studies.trials.points import confidence
from fso_combiner.studies.trials.trial import Result
from tools.measure.trials import Cells, Trials

_KAPPA = np.geomspace(1e-3, 1e5, 100_000)
"""In radians a metre."""


def _over_spectrum(link: LinkConfig, weight: Reals) -> float:
    spectrum = 0.033 * link.cn2 * (_KAPPA**2 + (math.tau / link.outer_scale_m) ** 2) ** (-11 / 6)
    scale = 8 * math.pi**2 * (math.tau / link.wavelength_m) ** 2 * link.distance_m
    return float(scale * integrate.trapezoid(_KAPPA * spectrum * weight, _KAPPA))


def weak_scintillation_index(link: LinkConfig) -> float:
    """To first order, so for a Rytov variance well below 1."""
    return _over_spectrum(link, 1 - np.sinc(_KAPPA**2 * link.distance_m * link.wavelength_m / math.tau / math.pi))


def strong_scintillation_index(link: LinkConfig) -> float:
    """Flatté and Gerber's fit to simulations of a plane wave with no inner scale, well past the index's peak."""
    return 1 + 0.234 * (rytov_variance(link) / 60.6) ** -0.5


def _expected_index(link: LinkConfig) -> str:
    """Near the peak neither formula holds."""
    if rytov_variance(link) < 0.5:
        return f"{weak_scintillation_index(link):.3g}"
    return f"{strong_scintillation_index(link):.3g}" if rytov_variance(link) > 5 else ""


def wave_structure_function(link: LinkConfig, separation_m: float) -> float:
    """The field's coherence is exp(−D / 2) at any strength."""
    return _over_spectrum(link, 1 - special.j0(_KAPPA * separation_m))


def measured_structure_function(field: Complexes, pixels: int) -> float:
    coherence = np.mean([np.mean(field * np.roll(field, pixels, axis).conj()).real for axis in (0, 1)])
    return float(-2 * np.log(coherence))


def _lags(link: LinkConfig) -> list[int]:
    """In pixels: about a half and a whole Fried parameter, or 10 cm if that is less."""
    return [round(min(fried_parameter_m(link), 0.1) * share / Sampling.of(link).pixel_m) for share in (0.5, 1)]


def _measure_field(link: LinkConfig) -> Result:
    field = arriving_field(link)
    return {"index": np.var(abs(field) ** 2), **{str(n): measured_structure_function(field, n) for n in _lags(link)}}


def _interval(values: Reals) -> str:
    return "{:.3g} ± {:.1g}".format(*confidence(values)) if len(values) > 1 else f"{values[0]:.3g}"


def beside_theory(trials: Trials) -> Cells:
    links, rows = [LinkConfig(apertures=4, cn2=cn2) for cn2 in (1e-15, 4e-15, 3e-14, 1e-13)], []
    for link, results in trials.run(_measure_field, {link: (link,) for link in links}).items():
        row = [f"{link.cn2:g}", f"{rytov_variance(link):.2g}", _interval(results["index"]), _expected_index(link)]
        for n in _lags(link):
            apart_m = n * Sampling.of(link).pixel_m
            row += [
                _interval(results[str(n)]),
                f"{wave_structure_function(link, apart_m):.3g} at {100 * apart_m:.1f} cm",
            ]
        rows.append(row)
    return ["Cn²", "Rytov variance", "scintillation index", "expected", *["structure function", "theory"] * 2], rows
