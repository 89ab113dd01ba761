"""What the faults of a bench cost.

Every record goes the way of `run lab --input FILE --symbols FILE`, but through the fixed model alone. The preset is
told nothing of the link: only the scope's rate goes with the capture, as a file would state it.
"""

from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from fso_combiner import FixedModel, InputError, Source, genie_mrc, load_config, measure_snr, simulate_link
from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.calibration.expectations import known_of_capture, with_symbols
from fso_combiner.calibration.prepare import Prepared, prepare
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.settings import by_aperture
from fso_combiner.meter.assess import assess
from fso_combiner.studies.trials.trial import Result
from tools.measure.bench_faults import ONE_POLARIZATION_RECEIVERS, STATIC_LINK
from tools.measure.trials import FIXED_STEPS, Cells, Results, Settings, Trials, mean_and_worst

_STATIC_SYMBOLS = 1 << 16


def _true_bound_db(link: LinkConfig) -> float:
    return float(10 * np.log10(sum(10 ** (db / 10) for n, db in enumerate(link.snr_db) if n not in link.dead)))


def _skew_error(prepared: Prepared, link: LinkConfig, skews: Reals) -> float:
    """The largest error of any live aperture's skew or rail skew, or inf if the skew of an aperture was not told."""
    late = (skews[:, None] + by_aperture(link, "rail_skew_samples")) * (1 + 1e-6 * link.clock_error_ppm)
    true_skews = late[:, 0] - late[prepared.reference_aperture, 0]
    rail_errors = np.abs(prepared.rail_skews - (late - late[:, :1])).max(axis=1)
    errors = [
        np.inf if branch.skew_samples is None else max(abs(branch.skew_samples - skew), rail_error)
        for branch, skew, rail_error in zip(prepared.branches, true_skews, rail_errors, strict=True)
        if not branch.dead
    ]
    return max(errors, default=np.inf)


def _combine(
    design: Settings, field: Complexes, symbols: Complexes, link: LinkConfig, skews: Reals, best_db: float
) -> Result:
    """Run `lab`, changed by `design`, on a capture. The last three arguments are the truth that it is judged by."""
    capture = replace(Source.from_array(field), sample_rate_hz=link.recorded_rate_hz)
    config, sent, _ = with_symbols(load_config("lab", design), symbols, capture)
    prepared = prepare(config, capture)
    result = assess(prepared.combined_by(FixedModel(prepared.config)), known_of_capture(prepared, sent))
    return {
        "best_db": best_db,
        "gap_db": best_db - result.equalized_db if result.aided else np.inf,
        "unequalized_gap_db": best_db - result.snr_db if result.aided else np.inf,
        "bound_error_db": (prepared.found.bound_db or -np.inf) - best_db,
        "skew_error": _skew_error(prepared, link, skews),
    }


def _measure_fault(link: LinkConfig, design: Settings, polarizations: int, outside: bool) -> Result:
    if outside:
        if not find_spec("optic"):
            raise InputError('this table needs OptiCommPy: run `pip install -c constraints.txt -e ".[outside]"`')
        from tools.measure.outside_link import outside_link

        field, symbols = outside_link(link)
    else:
        record = simulate_link(link)
        field, symbols = record.field, record.symbols
    skews = by_aperture(link, "skew_samples")
    return _combine(design, field[..., :polarizations], symbols, link, skews, _true_bound_db(link))


def faults(
    named: Mapping[str, Settings],
    design: Settings,
    trials: Trials,
    outside: bool = False,
    symbols: int = _STATIC_SYMBOLS,
) -> Cells:
    """The static bench with each fault, on our own link or on OptiCommPy's."""
    links = {name: LinkConfig(**STATIC_LINK | fault, symbols=symbols) for name, fault in named.items()}
    cases = {name: (links[name], design, 1 if name == ONE_POLARIZATION_RECEIVERS else 2, outside) for name in links}
    rows = []
    for name, own in trials.run(_measure_fault, cases).items():
        bound, plain, error = (f"{own[key].mean():z.2f}" for key in ("best_db", "unequalized_gap_db", "bound_error_db"))
        rows.append([name, bound, mean_and_worst(own["gap_db"]), plain, error, f"{own['skew_error'].max():.3f}"])
    return ["fault", "bound", "gap", "with no equaliser", "error of `bound_db`", "skew error"], rows


def _worst_cases(results: Results, gap: str) -> list[str]:
    return [f"{results[gap].mean():.2f}", f"{results[gap].max():.2f}", f"{results['skew_error'].max():.3f}"]


def _measure_oscillator(link: LinkConfig, offset_hz: float) -> Result:
    record = simulate_link(link)
    cycles = offset_hz / link.sample_rate_hz * np.arange(len(record.field))
    record.field[:, 2] *= np.exp(2j * np.pi * cycles)[:, None]
    return _combine({}, record.field, record.symbols, link, record.skew, _true_bound_db(link))


def oscillators(trials: Trials) -> Cells:
    """The static bench with skew, where the local oscillator of one receiver is off the others'."""
    link = LinkConfig(**STATIC_LINK, jones=True, skew_samples=(0, 5, -300.25, 7), symbols=_STATIC_SYMBOLS)
    results = trials.run(_measure_oscillator, {mhz: (link, 1e6 * mhz) for mhz in (0, 100, 200, 300)})
    rows = [[str(mhz), *_worst_cases(own, "gap_db")] for mhz, own in results.items()]
    return ["offset (MHz)", "mean gap", "worst gap", "worst skew error"], rows


def _measure_turbulence(link: LinkConfig) -> Result:
    record = simulate_link(link)
    genie_db = measure_snr(genie_mrc(record), record.symbols, link).snr_db
    return _combine(FIXED_STEPS | {"hardware.lanes": 16}, record.field, record.symbols, link, record.skew, genie_db)


def turbulence(trials: Trials) -> Cells:
    """The paper's scenario with Jones matrices and skew."""
    results = trials.run(_measure_turbulence, {"paper": (LinkConfig(jones=True, skew_rms_samples=50),)})["paper"]
    row = [f"{results['best_db'].mean():.2f}", *_worst_cases(results, "unequalized_gap_db")]
    return ["genie", "mean gap", "worst gap", "worst skew error"], [row]
