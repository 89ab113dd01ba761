"""The gears and the lock bit, in calm air, in faint light and in gusts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fso_combiner import Config, FixedModel, load_config, simulate_link
from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.studies.trials.trial import TRUTH_STRIDE, LinkTrial, Result
from tools.measure.trials import FIXED_STEPS, Cells, Results, Trials, highest_tone, mean_and_worst

_SPAN_SAMPLES = 1 << 15
_SETTLED_DB = 0.5
_GUST_SAMPLES = 1 << 15
_CALM = {
    "link.symbol_rate_hz": 2.5e9,
    "link.frequency_offset_hz": 1e8,
    "link.scintillation": "off",
    **highest_tone(0),
    # The lasers' phase noise would limit the meter, and so hide a loss at high SNR.
    "link.tx_linewidth_hz": 0,
    "link.lo_linewidth_hz": 0,
}
_MATCHED = {"link.skew_rms_samples": 0, "front_end.mode": "set"}
"""No skews, and a front end that corrects nothing."""
_UNEQUAL = (10, 8.5, 7, 5.5)
_CALM_HEADER = ["gap", "lock bit set", "settled after, in thousands of samples"]


def _calm(snr_db: Sequence[float], symbols: int = 1 << 18) -> Config:
    link = {"link.apertures": len(snr_db), "link.snr_db": list(snr_db), "link.symbols": symbols}
    return load_config("lab", _CALM | link)


def span_gaps_db(trial: LinkTrial, output: Complexes, *spans: tuple[int, int]) -> list[Reals]:
    """For each (first sample, length), the gap in every such span up to the record's end."""
    aided, gaps = trial.assess(output).aided, []
    assert aided
    for first, length in spans:
        starts = range(first // TRUTH_STRIDE, trial.link.samples // TRUTH_STRIDE, length // TRUTH_STRIDE)
        # The last span may lack the few blocks that the meter leaves out.
        parts = [(start, min(start + starts.step, trial.genie_sums.spans, aided.sums.spans)) for start in starts]
        genie_db, fixed_db = (
            [sums.part(*part).total().readings().snr_db[0] for part in parts] for sums in (trial.genie_sums, aided.sums)
        )
        gaps.append(np.subtract(genie_db, fixed_db))
    return gaps


def _measure_calm(trial: LinkTrial, config: Config, level_db: float = 0) -> Result:
    """The gap and the lock bit over the second half, and the samples until the gap stays below `_SETTLED_DB`."""
    model, samples, pieces, lock_bits = FixedModel(trial.calibrated(config)), trial.link.samples, [], []
    for first in range(0, len(trial.field), _SPAN_SAMPLES // 8):
        pieces.append(model.process(trial.field[first : first + _SPAN_SAMPLES // 8] * 10 ** (level_db / 20)))
        if samples // 2 <= first < samples:
            lock_bits.append(bool(model.state.locked))
    by_span, (second_half,) = span_gaps_db(
        trial, np.concatenate(pieces), (0, _SPAN_SAMPLES), (samples // 2, samples // 2)
    )
    settled = int(np.flatnonzero(by_span >= _SETTLED_DB).max(initial=-1) + 1) * _SPAN_SAMPLES
    return {"gap_db": second_half, "lock_bit": float(np.mean(lock_bits)), "settled_samples": settled}


def _calm_cells(results: Results, config: Config) -> list[str]:
    settled = np.median(results["settled_samples"]), results["settled_samples"].max()
    median, worst = ("never" if samples >= config.link.samples else f"{samples / 1000:,.0f}" for samples in settled)
    return [mean_and_worst(results["gap_db"]), f"{results['lock_bit'].mean():.1%}", f"{median} ({worst})"]


def calm_air(trials: Trials) -> Cells:
    unequal, faint = _calm(_UNEQUAL), _calm([-10] * 4, 1 << 19)
    geared = {
        "10, 8.5, 7 and 5.5 dB": (unequal, 0),
        "The same, input 3 dB low": (unequal, -3),
        "The same, input 3 dB high": (unequal, 3),
        "18 dB each, with matched paths": (_calm([18] * 4).override(_MATCHED), 0),
        "−10 dB each": (faint, 0),
        "That, input 3 dB low": (faint, -3),
        "That, input 3 dB high": (faint, 3),
    }
    fixed = {(name, "fixed"): (config.override(FIXED_STEPS),) for name, (config, level) in geared.items() if not level}
    results = trials.run(_measure_calm, geared | fixed)
    rows = [
        [name, *_calm_cells(results[name], config), "" if level else mean_and_worst(results[name, "fixed"]["gap_db"])]
        for name, (config, level) in geared.items()
    ]
    return ["Es/N0 by aperture", *_CALM_HEADER, "gap with fixed steps"], rows


def faintest(trials: Trials) -> Cells:
    """The receivers have no faults and the front end corrects none, since no calibration can see these signals."""
    shapes = [(4, -12, 1 << 19), (4, -14, 1 << 19), (16, -16, 1 << 18), (16, -18, 1 << 18)]
    cases = {(n, db): (_calm([db] * n, symbols).override(_MATCHED),) for n, db, symbols in shapes}
    rows = [
        [f"{n} × −{-db} dB", f"−{-db - 10 * np.log10(n):.0f} dB", *_calm_cells(results, *cases[n, db])]
        for (n, db), results in trials.run(_measure_calm, cases).items()
    ]
    return ["apertures", "combined", *_CALM_HEADER], rows


def _measure_gust(trial: LinkTrial, config: Config, apertures: int) -> Result:
    """The gaps in each half of a gust that ends the record. It strikes the first `apertures`.

    The gust is the paper's phase and rotation, as fast for each sample as in the paper, and both start from zero.
    It is a unitary change of the recorded field, so the best possible SNR stays that of the calm record.
    """
    gust = simulate_link(replace(Config().link, apertures=apertures, symbols=_GUST_SAMPLES // 2, seed=trial.link.seed))
    phase, rotation = gust.phase - gust.phase[0], gust.rotation - gust.rotation[0]
    field, start = trial.field.copy(), trial.link.samples - _GUST_SAMPLES
    struck = field[start : start + _GUST_SAMPLES, :apertures]
    x, y = np.moveaxis(struck * np.exp(1j * phase)[..., None], -1, 0)
    struck[..., 0] = x * np.cos(rotation) - y * np.sin(rotation)
    struck[..., 1] = x * np.sin(rotation) + y * np.cos(rotation)
    output = FixedModel(trial.calibrated(config)).process(field)
    ((first, second),) = span_gaps_db(trial, output, (start, _GUST_SAMPLES // 2))
    return {"first_db": first, "next_db": second}


def gusts(trials: Trials) -> Cells:
    struck, steps, rows = {"All four apertures": 4, "One aperture": 1}, {"geared": {}, "fixed": FIXED_STEPS}, []
    cases = {(name, kind): (_calm(_UNEQUAL).override(steps[kind]), struck[name]) for name in struck for kind in steps}
    results = trials.run(_measure_gust, cases)
    for name in struck:
        gaps = [results[name, kind][half] for half in ("first_db", "next_db") for kind in steps]
        rows.append([name, *map(mean_and_worst, gaps), mean_and_worst(gaps[2] - gaps[3])])
    return ["the gust strikes", "first 16,384 samples", "fixed steps", "next 16,384", "fixed steps", "difference"], rows


def fast_air(trials: Trials) -> Cells:
    """The paper's scenario, under the robust rule alone and with the Jones alignment and front end of `lab`."""
    robust = Config().override({"loop.rule": "robust"})
    lab = load_config("lab", _MATCHED | {"link.apertures": 16, "link.osnr_db": 3, "link.jones": False})
    geared = {
        f"`{name}`, {lanes}": config.override({"hardware.lanes": lanes})
        for name, config in (("robust", robust), ("lab", lab))
        for lanes in (1, 16)
    }
    gaps = trials.gaps(geared | {(name, "fixed"): config.override(FIXED_STEPS) for name, config in geared.items()})
    rows = []
    for name in geared:
        fixed, change = gaps[name, "fixed"], gaps[name] - gaps[name, "fixed"]
        difference = f"{change.mean():+.3f} ({change.max():+.3f})"
        rows.append([name, f"{gaps[name].mean():.3f}", f"{fixed.mean():.3f}", difference])
    return ["design, lanes", "gap", "with fixed steps", "difference"], rows
