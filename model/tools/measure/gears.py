"""Measure the tables of docs/results.md on the gears and on lock. `make gears` runs this, and it resumes."""

import logging
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fso_combiner import Config, FixedModel, load_config
from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.design.build import design_of
from fso_combiner.link.simulate import simulate_link
from fso_combiner.meter.assess import Assessment
from fso_combiner.meter.sums import Sums
from fso_combiner.studies.jobs.runner import Runner, open_runner
from fso_combiner.studies.trials.trial import TRUTH_STRIDE, Job, LinkTrial, RecordRecipe, Result
from tools.generate.sources import markdown_table
from tools.measure.results import FIXED_STEPS, gaps

SEEDS = 20
SPAN_SAMPLES = 1 << 15
SETTLED_DB = 0.5
GUST_SAMPLES = 1 << 15
RECOVERY_SAMPLES = 1 << 14
_CALM = {
    "link.symbol_rate_hz": 2.5e9,
    "link.frequency_offset_hz": 1e8,
    "link.phase_max_hz": 0,
    "link.polarization_max_hz": 0,
    "link.scintillation": "off",
    # The lasers' phase noise would limit the meter, and so hide a loss at high SNR.
    "link.tx_linewidth_hz": 0,
    "link.lo_linewidth_hz": 0,
}
_MATCHED = {"link.skew_rms_samples": 0, "front_end.mode": "set"}
"""No skews, and a front end that corrects nothing."""
_UNEQUAL = (10, 8.5, 7, 5.5)


def calm(snr_db: Sequence[float], symbols: int) -> Config:
    link = {"link.apertures": len(snr_db), "link.snr_db": list(snr_db), "link.symbols": symbols}
    return load_config("lab", _CALM | link)


def _sums(assessment: Assessment) -> Sums:
    assert assessment.aided
    return assessment.aided.sums


def _gaps_db(best: Sums, output: Sums, first: int, end: int, span: int) -> Reals:
    """For each span of samples from `first` on. The last may lack the few blocks that the meter leaves out."""
    starts = range(first // TRUTH_STRIDE, end // TRUTH_STRIDE, span // TRUTH_STRIDE)
    parts = [(start, min(start + starts.step, best.spans, output.spans)) for start in starts]
    genie_db, fixed_db = (
        np.array([sums.part(*part).total().readings().snr_db[0] for part in parts]) for sums in (best, output)
    )
    return np.asarray(genie_db - fixed_db)


def measure_calm(trial: LinkTrial, config: Config, level_db: float) -> Result:
    """The gap and the lock bit over the second half, and the samples until the gap stays below `SETTLED_DB`."""
    model, samples, pieces, lock_bits = FixedModel(trial.calibrated(config)), trial.link.samples, [], []
    for first in range(0, len(trial.field), SPAN_SAMPLES // 8):
        pieces.append(model.process(trial.field[first : first + SPAN_SAMPLES // 8] * 10 ** (level_db / 20)))
        if samples // 2 <= first < samples:
            lock_bits.append(bool(model.state.locked))
    output = _sums(trial.assess(np.concatenate(pieces)))
    unsettled = np.flatnonzero(_gaps_db(trial.genie_sums, output, 0, samples, SPAN_SAMPLES) >= SETTLED_DB)
    return {
        "gap_db": _gaps_db(trial.genie_sums, output, samples // 2, samples, samples // 2)[0],
        "lock_bit": float(np.mean(lock_bits)),
        "settled_samples": int(unsettled.max(initial=-1) + 1) * SPAN_SAMPLES,
    }


def _gust(config: Config, apertures: int) -> tuple[Reals, Reals]:
    """The paper's phase and rotation, as fast for each sample as in the paper. Both start from zero."""
    link = simulate_link(replace(Config().link, apertures=apertures, symbols=GUST_SAMPLES // 2, seed=config.link.seed))
    return link.phase - link.phase[0], link.rotation - link.rotation[0]


def measure_gust(trial: LinkTrial, config: Config, apertures: int) -> Result:
    """The gaps in a gust that ends the record, before and after `RECOVERY_SAMPLES`. It strikes the first `apertures`.

    It is a unitary change of the recorded field, so the best possible SNR stays that of the calm record.
    """
    field: Complexes = trial.field.copy()
    start, (phase, rotation) = trial.link.samples - GUST_SAMPLES, _gust(replace(config, link=trial.link), apertures)
    struck = field[start : start + GUST_SAMPLES, :apertures]
    x, y = np.moveaxis(struck * np.exp(1j * phase)[..., None], -1, 0)
    struck[..., 0] = x * np.cos(rotation) - y * np.sin(rotation)
    struck[..., 1] = x * np.sin(rotation) + y * np.cos(rotation)
    output = _sums(trial.assess(FixedModel(trial.calibrated(config)).process(field)))
    during, after = _gaps_db(trial.genie_sums, output, start, trial.link.samples, RECOVERY_SAMPLES)
    return {"during_db": during, "after_db": after}


Case = tuple[Config, Callable[..., Result], float]
"""A configuration, what to measure, and that function's last argument."""


def _measured(runner: Runner, cases: Sequence[Case], seeds: int) -> list[dict[str, Reals]]:
    """For each case, its results by name over the seeds."""
    jobs = [
        Job(RecordRecipe.of(config, seed), measure, (config, last))
        for config, measure, last in cases
        for seed in range(seeds)
    ]
    results = runner.run(jobs, "gears")
    by_case = (results[i : i + seeds] for i in range(0, len(results), seeds))
    return [{name: np.array([each[name] for each in case]) for name in case[0]} for case in by_case]


def _mean_and_worst(values: Reals) -> str:
    return f"{values.mean():.2f} ({values.max():.2f})"


def _calm_cells(result: dict[str, Reals], samples: int) -> list[str]:
    def thousands(count: float) -> str:
        return "never" if count >= samples else f"{count / 1000:,.0f}"

    settled = result["settled_samples"]
    lock_bit = f"{result['lock_bit'].mean():.1%}"
    return [
        _mean_and_worst(result["gap_db"]),
        lock_bit,
        f"{thousands(np.median(settled))} ({thousands(settled.max())})",
    ]


_CALM_HEADER = ["gap", "lock bit set", "settled after, in thousands of samples"]


def calm_air(runner: Runner) -> str:
    """With the gust, which shares the first row's links."""
    unequal, strong, faint = calm(_UNEQUAL, 1 << 18), calm([18] * 4, 1 << 18), calm([-10] * 4, 1 << 19)
    named = {
        "10, 8.5, 7 and 5.5 dB": (unequal, 0),
        "The same, input 3 dB low": (unequal, -3),
        "The same, input 3 dB high": (unequal, 3),
        "18 dB each, with matched paths": (strong.override(_MATCHED), 0),
        "−10 dB each": (faint, 0),
        "That, input 3 dB low": (faint, -3),
        "That, input 3 dB high": (faint, 3),
    }
    cases: list[Case] = [(config, measure_calm, level) for config, level in named.values()]
    cases += [(config.override(FIXED_STEPS), measure_calm, 0) for config, level in named.values() if not level]
    cases += [(config, measure_gust, n) for n in (4, 1) for config in (unequal, unequal.override(FIXED_STEPS))]
    results = iter(_measured(runner, cases, SEEDS))
    rows = [[name, *_calm_cells(next(results), config.link.samples)] for name, (config, _) in named.items()]
    for row, (_, level) in zip(rows, named.values(), strict=True):
        row.append("" if level else _mean_and_worst(next(results)["gap_db"]))
    gusts = []
    for name in ("All four apertures", "One aperture"):
        geared, fixed = next(results), next(results)
        spans = [_mean_and_worst(each[span]) for span in ("during_db", "after_db") for each in (geared, fixed)]
        gusts.append([name, *spans, _mean_and_worst(geared["after_db"] - fixed["after_db"])])
    gust_header = [
        "the gust strikes",
        "first 16,384 samples",
        "fixed steps",
        "next 16,384",
        "fixed steps",
        "difference",
    ]
    calm_table = markdown_table(["Es/N0 by aperture", *_CALM_HEADER, "gap with fixed steps"], rows)
    return f"{calm_table}\n{markdown_table(gust_header, gusts)}"


def faintest(runner: Runner) -> str:
    """The receivers have no faults and the front end corrects none, since no calibration can see these signals."""
    shapes = [(4, -12, 19), (4, -14, 19), (16, -16, 18), (16, -18, 18)]
    configs = [calm([snr_db] * n, 1 << symbols_log2).override(_MATCHED) for n, snr_db, symbols_log2 in shapes]
    results = _measured(runner, [(config, measure_calm, 0) for config in configs], seeds=3)
    rows = [
        [f"{n} × −{-snr_db} dB", f"−{-snr_db - 10 * np.log10(n):.0f} dB", *_calm_cells(result, config.link.samples)]
        for (n, snr_db, _), config, result in zip(shapes, configs, results, strict=True)
    ]
    return markdown_table(["apertures", "combined", *_CALM_HEADER], rows)


def fast_air(runner: Runner) -> str:
    """The paper's scenario, under the robust rule alone and with the Jones alignment and front end of `lab`."""
    robust = Config().override({"loop.rule": "robust"})
    lab = load_config("lab", _MATCHED | {"link.apertures": 16, "link.osnr_db": 3, "link.jones": False})
    named = {
        f"`{name}`, {lanes}": config.override({"hardware.lanes": lanes})
        for name, config in (("robust", robust), ("lab", lab))
        for lanes in (1, 16)
    }
    assert all(design_of(config).architecture.gears for config in named.values())
    pairs = [each for config in named.values() for each in (config, config.override(FIXED_STEPS))]
    table = gaps(runner, pairs, SEEDS).reshape(len(named), 2, SEEDS)
    rows = [
        [name, f"{geared.mean():.3f}", f"{fixed.mean():.3f}", f"{change.mean():+.3f} ({change.max():+.3f})"]
        for name, (geared, fixed) in zip(named, table, strict=True)
        for change in [geared - fixed]
    ]
    return markdown_table(["design, lanes", "gap", "with fixed steps", "difference"], rows)


TABLES: dict[str, Callable[[Runner], str]] = {"calm": calm_air, "faintest": faintest, "fast": fast_air}

if __name__ == "__main__":
    logging.getLogger("fso_combiner").setLevel(logging.INFO)
    with open_runner("build/results", int(os.environ.get("JOBS", 0)) or None) as shared_runner:
        for table_name in sys.argv[1:] or TABLES:
            print(TABLES[table_name](shared_runner), flush=True)
