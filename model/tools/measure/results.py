"""Measure the SNR tables of docs/results.md. `make results` runs this, and it resumes if it is interrupted."""

import logging
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fso_combiner import Config, FixedModel, load_config, measure_snr
from fso_combiner.design.build import design_of
from fso_combiner.meter.lock import LOST_LOCK_DB
from fso_combiner.meter.snr import BLOCK_SYMBOLS, matched_segments
from fso_combiner.studies.jobs.runner import Runner, open_runner
from fso_combiner.studies.trials.trial import (
    TRUTH_STRIDE,
    Job,
    LinkTrial,
    RecordRecipe,
    Result,
    measure_fixed,
    measure_genie,
    measure_golden,
)
from tools.generate.sources import markdown_table

FIXED_STEPS = {"loop.gears": 0, "loop.coherent_lock": False}
"""No gears, and a lock detector that takes the kurtosis alone."""
ROBUST = Config().override({"loop.rule": "robust"} | FIXED_STEPS)
"""The tables of the derived steps leave the gears out. gears.py measures what those change."""
PREDICTIVE = Config().override({"loop.rule": "predictive"})


def gaps(runner: Runner, configs: Sequence[Config], seeds: int) -> np.ndarray:
    """Genie minus fixed in dB, as (configurations, seeds)."""
    jobs = [
        job
        for config in configs
        for scenario in (RecordRecipe.of(config, trial) for trial in range(seeds))
        for job in (Job(scenario, measure_genie), Job(scenario, measure_fixed, (config,)))
    ]
    snr = np.array([result["snr_db"] for result in runner.run(jobs, "results")]).reshape(len(configs), seeds, 2)
    return snr[..., 0] - snr[..., 1]


def cell(gap: np.ndarray) -> str:
    lost = np.sum(gap > LOST_LOCK_DB)
    return f"{gap.mean():.2f}" + (f" ({lost} lost)" if lost else "")


def models(runner: Runner) -> str:
    named = {
        f"`{rule}`, {lanes}": ROBUST.override({"loop.rule": rule, "hardware.lanes": lanes})
        for rule in ("paper", "robust")
        for lanes in (1, 16, 32, 64, 128)
    }
    for kept in (8, 4, 2):
        named[f"`robust`, 16, gradients from {kept}"] = ROBUST.override(
            {"hardware.lanes": 16, "hardware.gradient_lanes": kept}
        )
    named["preset `realtime`"] = load_config("realtime", FIXED_STEPS)
    named["preset `realtime`, gradients from 4"] = load_config("realtime", FIXED_STEPS | {"hardware.gradient_lanes": 4})
    named["preset `realtime-lean`, `loop.mu_g = 5.7e-5`"] = load_config(
        "realtime-lean", FIXED_STEPS | {"loop.mu_g": 5.7e-5}
    )
    return all_models(runner, named)


def predictive(runner: Runner) -> str:
    named = {f"`predictive`, {lanes}": PREDICTIVE.override({"hardware.lanes": lanes}) for lanes in (1, 16, 32, 64, 128)}
    for kept in (64, 32):
        named[f"`predictive`, 128, measuring {kept}"] = load_config("line-rate", {"hardware.gradient_lanes": kept})
    for modulation in ("qpsk", "16qam"):
        for config in (ROBUST, PREDICTIVE):
            strong = config.override({"link.osnr_db": 15, "link.modulation": modulation})
            named[f"`{config.loop.rule}`, 1, {modulation} at 15 dB"] = strong
    return all_models(runner, named)


def all_models(runner: Runner, named: dict[str, Config]) -> str:
    jobs = []
    for config in named.values():
        design = design_of(config)
        for scenario in (RecordRecipe.of(config, trial) for trial in range(20)):
            jobs += [
                Job(scenario, measure_genie),
                Job(scenario, measure_golden, (design.ideal, design.ideal_controls)),
                Job(scenario, measure_golden, (design.architecture, design.float_controls)),
                Job(scenario, measure_fixed, (config,)),
            ]
    snr = np.array([result["snr_db"] for result in runner.run(jobs, "models")]).reshape(len(named), -1, 4)
    rows = [
        [
            name,
            *(f"{value:.2f}" for value in table.mean(axis=0)),
            f"{np.mean(table[:, 2] - table[:, 3]):.3f}",
            cell(gap),
            f"{gap.max():.2f}",
        ]
        for name, table in zip(named, snr, strict=True)
        for gap in [table[:, 0] - table[:, 3]]
    ]
    return markdown_table(
        ["rule, lanes", "genie", "ideal", "float", "fixed", "float − fixed", "genie − fixed", "worst seed"], rows
    )


def grid(
    runner: Runner,
    rule: Config = ROBUST,
    apertures: Sequence[int] = (2, 4, 8, 16, 32, 64),
    lanes: Sequence[int] = (1, 16),
) -> str:
    osnrs = (0, 3, 9, 15)
    configs = [
        rule.override({"link.apertures": n, "hardware.lanes": width, "link.osnr_db": osnr})
        for n in apertures
        for width in lanes
        for osnr in osnrs
    ]
    table = gaps(runner, configs, 6).reshape(len(apertures), len(lanes) * len(osnrs), -1)
    header = [
        "apertures",
        *(f"{width} {'lanes' if width > 1 else 'lane'}, {osnr} dB" for width in lanes for osnr in osnrs),
    ]
    return markdown_table(header, [[str(n), *map(cell, row)] for n, row in zip(apertures, table, strict=True)])


def speed(runner: Runner, rule: Config = ROBUST, lanes: Sequence[int] = (1, 16, 32, 64, 128)) -> str:
    tones = (125e3, 250e3, 500e3, 1e6, 2e6, 4e6)
    configs = [
        rule.override({"hardware.lanes": width, "link.phase_max_hz": top, "link.polarization_max_hz": top})
        for width in lanes
        for top in tones
    ]
    table = gaps(runner, configs, 6).reshape(len(lanes), len(tones), -1)
    header = ["lanes", *(f"{top / 1e6:g} MHz" for top in tones)]
    return markdown_table(header, [[str(width), *map(cell, row)] for width, row in zip(lanes, table, strict=True)])


def steady(snr_db: Sequence[float], lanes: int) -> Config:
    """The predictive rule with no fading, and one SNR for each aperture."""
    link = {"link.apertures": len(snr_db), "link.snr_db": list(snr_db), "link.scintillation": "off"}
    return PREDICTIVE.override(link | {"hardware.lanes": lanes})


def false_lock(runner: Runner) -> str:
    patterns = [(10, 10, -5, -5), (8, 8, -10), (15, 10, -5), (10, 10, 10, -5), (12, 12, *[-8] * 6), (20, 5, -5)]
    columns = [(lanes, guard) for lanes in (16, 128) for guard in (False, True)]
    configs = [
        steady(snr_db, lanes).override({"loop.false_lock_guard": guard})
        for snr_db in patterns
        for lanes, guard in columns
    ]
    table = gaps(runner, configs, 20).reshape(len(patterns), len(columns), -1)
    header = [
        "SNR of each aperture",
        *(f"{lanes} lanes, {'guard' if guard else 'no guard'}" for lanes, guard in columns),
    ]
    rows = [[", ".join(map(str, snr_db)), *map(cell, row)] for snr_db, row in zip(patterns, table, strict=True)]
    return markdown_table(header, rows)


def faint(runner: Runner) -> str:
    snrs, shapes = (-2, -3, -4, -5, -6, -8), [(n, lanes) for n in (4, 16) for lanes in (16, 128)]
    configs = [steady([snr] * n, lanes) for n, lanes in shapes for snr in snrs]
    table = gaps(runner, configs, 20).reshape(len(shapes), len(snrs), -1)
    rows = [[f"{n}, {lanes}", *map(cell, row)] for (n, lanes), row in zip(shapes, table, strict=True)]
    return markdown_table(["apertures, lanes", *(f"{snr} dB" for snr in snrs)], rows)


def r_ref(runner: Runner) -> str:
    values, rules = (0.125, 0.5, 1, 2, 3, 4, 8), ("paper", "robust", "predictive")
    configs = [ROBUST.override({"loop.rule": rule, "loop.r_ref": value}) for rule in rules for value in values]
    table = gaps(runner, configs, 20).reshape(len(rules), len(values), -1)
    rows = [[f"`{rule}`", *map(cell, row)] for rule, row in zip(rules, table, strict=True)]
    return markdown_table(["`loop.r_ref`", *map(str, values)], rows)


def measure_fade(trial: LinkTrial, config: Config) -> Result:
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


def fades(runner: Runner) -> str:
    start, length = 1 << 17, 1_000_000
    still = {"link.symbols": 5 << 17, "link.polarization_max_hz": 0, "link.blackouts": [[start, start + length]]}
    named = {
        "preset `realtime`": {},
        "with Jones alignment and matrices": {"loop.polarization": "jones", "link.jones": True},
        "with no hold": {"loop.hold_samples": 0},
    }
    configs = [load_config("realtime", still | FIXED_STEPS | changes) for changes in named.values()]
    jobs = [Job(RecordRecipe.of(config, trial), measure_fade, (config,)) for config in configs for trial in range(20)]
    results = np.array([[result["in_place"], result["gap_db"]] for result in runner.run(jobs, "fades")])
    rows = [
        [name, f"{table[:, 0].sum():.0f}", cell(table[:, 1])]
        for name, table in zip(named, results.reshape(len(named), -1, 2), strict=True)
    ]
    return markdown_table(["design", "runs of 20 with X and Y in place", "genie − fixed afterwards"], rows)


TABLES: dict[str, Callable[[Runner], str]] = {
    "models": models,
    "speed": speed,
    "grid": grid,
    "fades": fades,
    "r-ref": r_ref,
    "false-lock": false_lock,
    "predictive-faint": faint,
    "predictive": predictive,
    "predictive-speed": partial(speed, rule=PREDICTIVE, lanes=(1, 32, 64, 128)),
    "predictive-grid": partial(grid, rule=PREDICTIVE, apertures=(3, 4, 8, 16, 32), lanes=(1, 128)),
}

if __name__ == "__main__":
    logging.getLogger("fso_combiner").setLevel(logging.INFO)
    with open_runner("build/results", int(os.environ.get("JOBS", 0)) or None) as shared_runner:
        for table_name in sys.argv[1:] or TABLES:
            print(TABLES[table_name](shared_runner), flush=True)
