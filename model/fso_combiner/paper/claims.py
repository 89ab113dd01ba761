"""The paper's claims beside our figures. Each verdict is computed from the float result, by the rule that it states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fso_combiner.paper.experiments import OSNRS_DB
from fso_combiner.paper.table import Row, select

_AGREES_DB = 0.5


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    float_result: float
    fixed_result: float
    rule: str
    reproduced: bool


def claims(rows: Sequence[Row]) -> list[Claim]:
    def value(column: str, experiment: str, method: str, **wanted: Any) -> float:
        (row,) = select(rows, experiment, method, **wanted)
        return float(row[column])

    def snr(method: str, osnr_db: float = 3) -> float:
        return value("snr_trimmed_db", "osnr", method, osnr_db=osnr_db)

    def claim(
        text: str, paper: str, figure: Callable[[str], float], low: float = -np.inf, high: float = np.inf
    ) -> Claim:
        ours = figure("proposed")
        rule = (
            f"at most {high:g}" if low == -np.inf else f"at least {low:g}" if high == np.inf else f"{low:g} to {high:g}"
        )
        return Claim(text, paper, ours, figure("proposed_fixed"), rule, bool(low <= ours <= high))

    def near(text: str, printed: float, figure: Callable[[str], float]) -> Claim:
        return claim(text, f"{printed:g}", figure, round(printed - _AGREES_DB, 2), round(printed + _AGREES_DB, 2))

    def lead(rival: str) -> Callable[[str], float]:
        return lambda method: min(snr(method, osnr) - snr(rival, osnr) for osnr in OSNRS_DB)

    def phase_loss(amplitude: int) -> Callable[[str], float]:
        return lambda m: value("snr_db", "phase", m, setting=1) - value("snr_db", "phase", m, setting=amplitude)

    def growth(method: str) -> float:
        times = [row for row in select(rows, "timing", method) if row["apertures"] >= 16]
        size, time = np.log([[row["apertures"], row["ns_per_sample"]] for row in times]).T
        return float(np.polyfit(size, time, 1)[0])

    return [
        near("Combined SNR at 3 dB OSNR (dB)", 11.8, snr),
        near(
            "The same with the printed step sizes (dB)",
            11.8,
            lambda m: value("snr_trimmed_db", "steps", m, setting="printed"),
        ),
        near("SNR of one aperture (dB)", 0.3, lambda _: snr("single")),
        claim("Combining gain (dB)", "11.5", lambda m: snr(m) - snr("single"), low=11),
        claim(
            "Gap to the ideal bound at 6 dB OSNR (dB)", "within 0.5", lambda m: snr("bound", 6) - snr(m, 6), high=0.5
        ),
        claim("Least lead over EGC at any OSNR (dB)", "above 0", lead("egc"), low=0),
        claim("Least lead over MIMO at any OSNR (dB)", "above 0", lead("mimo"), low=0),
        claim("Least lead over SPGD at any OSNR (dB)", "above 0", lead("spgd"), low=0),
        claim("Weight correlation, best aperture", "above 0.95", lambda m: value("r_best", "weights", m), low=0.95),
        claim("Weight correlation, mean", "0.82", lambda m: value("r_mean", "weights", m), low=0.82),
        claim("Weight correlation, worst aperture", "above 0.7", lambda m: value("r_worst", "weights", m), low=0.7),
        claim("Loss from 1 to 8 rad of phase (dB)", "robust", phase_loss(8), high=_AGREES_DB),
        claim("Loss from 1 to 20 rad of phase (dB)", "degrades", phase_loss(20), low=_AGREES_DB),
        claim("Exponent of time against apertures", "1", growth, high=1.25),
    ]
