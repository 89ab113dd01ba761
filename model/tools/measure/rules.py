"""The update rules against the genie. These tables leave the gears out, and gears.py measures what they change."""

from collections.abc import Mapping, Sequence

import numpy as np

from fso_combiner import Config, FixedModel, float_model, ideal_model, load_config, measure_snr
from fso_combiner.meter.snr import BLOCK_SYMBOLS, matched_segments
from fso_combiner.studies.trials.trial import TRUTH_STRIDE, LinkTrial, Result, measure_fixed
from tools.measure.trials import FIXED_STEPS, Cells, Trials, gap_table, highest_tone, mean_and_lost

ROBUST = Config().override({"loop.rule": "robust"} | FIXED_STEPS)
PREDICTIVE = Config().override({"loop.rule": "predictive"})
_LANES = (1, 16, 32, 64, 128)


def gradient_rules(trials: Trials) -> Cells:
    designs = {
        f"`{rule}`, {lanes}": ROBUST.override({"loop.rule": rule, "hardware.lanes": lanes})
        for rule in ("paper", "robust")
        for lanes in _LANES
    }
    for kept in (8, 4, 2):
        lanes = {"hardware.lanes": 16, "hardware.gradient_lanes": kept}
        designs[f"`robust`, 16, gradients from {kept}"] = ROBUST.override(lanes)
    realtime, lean = load_config("realtime", FIXED_STEPS), load_config("realtime-lean", FIXED_STEPS)
    designs["preset `realtime`"] = realtime
    designs["preset `realtime`, gradients from 4"] = realtime.override({"hardware.gradient_lanes": 4})
    designs["preset `realtime-lean`, `loop.mu_g = 5.7e-5`"] = lean.override({"loop.mu_g": 5.7e-5})
    return _all_models(trials, designs)


def predictive_rule(trials: Trials) -> Cells:
    designs = {f"`predictive`, {lanes}": PREDICTIVE.override({"hardware.lanes": lanes}) for lanes in _LANES}
    for n in (64, 32):
        designs[f"`predictive`, 128, gradient lanes {n}"] = load_config("line-rate", {"hardware.gradient_lanes": n})
    for name, modulation in (("QPSK", "qpsk"), ("16-QAM", "16qam")):
        for config in (ROBUST, PREDICTIVE):
            strong = config.override({"link.osnr_db": 15, "link.modulation": modulation})
            designs[f"`{config.loop.rule}`, 1, {name} at 15 dB"] = strong
    return _all_models(trials, designs)


def _measure_models(trial: LinkTrial, config: Config) -> Result:
    return {
        "genie": trial.genie_result["snr_db"],
        "ideal": trial.score(ideal_model(config).process(trial.field))["snr_db"],
        "float": trial.score(float_model(config).process(trial.field))["snr_db"],
        "fixed": measure_fixed(trial, config)["snr_db"],
    }


def _all_models(trials: Trials, designs: Mapping[str, Config]) -> Cells:
    models, rows = ("genie", "ideal", "float", "fixed"), []
    for name, snr in trials.run(_measure_models, {name: (config,) for name, config in designs.items()}).items():
        means = [f"{snr[model].mean():.2f}" for model in models]
        loss, gap = snr["float"] - snr["fixed"], snr["genie"] - snr["fixed"]
        rows.append([name, *means, f"{loss.mean():.3f}", mean_and_lost(gap), f"{gap.max():.2f}"])
    return ["rule, lanes", *models, "float − fixed", "genie − fixed", "worst seed"], rows


def speed(rule: Config, lanes: Sequence[int], trials: Trials) -> Cells:
    rows = {str(width): rule.override({"hardware.lanes": width}) for width in lanes}
    return gap_table(trials, "lanes", rows, {f"{f} MHz": highest_tone(1e6 * f) for f in (0.125, 0.25, 0.5, 1, 2, 4)})


def grid(rule: Config, apertures: Sequence[int], lanes: Sequence[int], trials: Trials) -> Cells:
    columns = {
        f"{width} {'lanes' if width > 1 else 'lane'}, {osnr} dB": {"hardware.lanes": width, "link.osnr_db": osnr}
        for width in lanes
        for osnr in (0, 3, 9, 15)
    }
    return gap_table(trials, "apertures", {str(n): rule.override({"link.apertures": n}) for n in apertures}, columns)


def r_ref(trials: Trials) -> Cells:
    rows = {f"`{rule}`": ROBUST.override({"loop.rule": rule}) for rule in ("paper", "robust", "predictive")}
    return gap_table(trials, "`loop.r_ref`", rows, {str(r): {"loop.r_ref": r} for r in (0.125, 0.5, 1, 2, 3, 4, 8)})


def false_lock(trials: Trials) -> Cells:
    steady = PREDICTIVE.override({"link.scintillation": "off"})
    patterns = [[10, 10, -5, -5], [8, 8, -10], [15, 10, -5], [10, 10, 10, -5], [12, 12, *[-8] * 6], [20, 5, -5]]
    rows = {", ".join(map(str, db)): steady.override({"link.apertures": len(db), "link.snr_db": db}) for db in patterns}
    columns = {
        f"{lanes} lanes, {'guard' if guard else 'no guard'}": {"hardware.lanes": lanes, "loop.false_lock_guard": guard}
        for lanes in (16, 128)
        for guard in (False, True)
    }
    return gap_table(trials, "SNR of each aperture", rows, columns)


def predictive_faint(trials: Trials) -> Cells:
    rows = {
        f"{n}, {lanes}": PREDICTIVE.override(
            {"link.scintillation": "off", "link.apertures": n, "hardware.lanes": lanes}
        )
        for n in (4, 16)
        for lanes in (16, 128)
    }
    columns = {f"{snr_db} dB": {"link.snr_db": [snr_db]} for snr_db in (-2, -3, -4, -5, -6, -8)}
    return gap_table(trials, "apertures, lanes", rows, columns)


def _measure_blackout(trial: LinkTrial, config: Config) -> Result:
    """Whether X and Y are where they were before the blackout, and the gap to the genie once the loop has settled."""
    ((first, end),), output = config.link.blackouts, FixedModel(config).process(trial.field)
    received = np.concatenate([piece for _, piece in matched_segments(output, config.link.symbols, config.link)])
    blocks = [rows.reshape(-1, BLOCK_SYMBOLS, 2) for rows in (received, trial.symbols)]
    strength = np.abs(np.einsum("bki,bkj->bij", blocks[0], blocks[1].conj()))
    straight = np.trace(strength, axis1=1, axis2=2) > strength.sum(axis=(1, 2)) / 2
    before, after = straight[first // TRUTH_STRIDE - 64 : first // TRUTH_STRIDE], straight[-64:]
    last = slice(-(config.link.samples - end) // 2, None)
    genie_db, fixed_db = (
        measure_snr(rows[last], trial.symbols[last.start // 2 :], config.link).snr_db for rows in (trial.genie, output)
    )
    return {"in_place": bool(np.all(after == before[0]) and np.all(before == before[0])), "gap_db": genie_db - fixed_db}


def blackout(trials: Trials) -> Cells:
    start, length = 1 << 17, 1_000_000
    link = {"link.symbols": 5 << 17, "link.polarization_max_hz": 0, "link.blackouts": [[start, start + length]]}
    realtime = load_config("realtime", link | FIXED_STEPS)
    cases = {
        "preset `realtime`": (realtime,),
        "with Jones alignment and matrices": (realtime.override({"loop.polarization": "jones", "link.jones": True}),),
        "with no hold": (realtime.override({"loop.hold_samples": 0}),),
    }
    results = trials.run(_measure_blackout, cases)
    rows = [[name, str(own["in_place"].sum()), mean_and_lost(own["gap_db"])] for name, own in results.items()]
    return ["design", f"runs of {len(trials.seeds)} with X and Y in place", "genie − fixed afterwards"], rows
