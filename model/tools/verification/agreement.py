"""Every command gives the same answer, whatever options are combined. `make agreement` runs this."""

import argparse
import hashlib
import json
import logging
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

import fso_combiner as fso
from fso_combiner.calibration.prepare import prepare, prepare_link
from fso_combiner.calibration.survey import Survey, survey
from fso_combiner.meter.alignment import align
from fso_combiner.meter.lock import LOST_LOCK_DB, NO_SIGNAL_DB, has_lock, lock_margin_db
from fso_combiner.meter.snr import BLOCK_SYMBOLS, STARTUP_SYMBOLS
from fso_combiner.single_run.run import RunSummary
from fso_combiner.studies.outages.availability import summarised
from tools.verification.combinations import Choice, draw, every_pair, pairs_met, pairs_that_cannot_be_built, settings_of

SNR_TOLERANCE_DB = 0.1
NEAR_THE_LIMIT_DB = 1.0
"""A capture's bound is an estimate, so two verdicts may differ where the SNR is this near the limit of lock."""
ONE_TIMING_DB = 0.0
"""Above this SNR, one timing holds most of an output's power. Below it, each search may follow another."""
_TRIALS = 2
_SLOW_AND_NO_PART_OF_THE_ANSWER = (
    "single_run.plots.constellations",
    "single_run.plots.convergence",
    "single_run.plots.weights",
    "single_run.plots.gears",
    "studies.sweep.study.write_study_report",
    "studies.optimizer.optimize.write_optimum",
    "studies.optimizer.search.Search.generous_start",
)
_SIMULATING = ("single_run.run", "studies.trials.trial", "studies.outages.long_run")


class OutageTrial(NamedTuple):
    """The fixed model in one trial of `outage`."""

    snr_db: float
    median_window_db: float
    locked: bool
    searched: bool
    """Whether the meter had to search for the output's timing."""


@dataclass
class Findings:
    """Of one combination."""

    snr_db: float | None = None
    locked: bool | None = None
    differences_db: dict[str, float] = field(default_factory=dict)
    """From `run` on the link, by command."""
    refused: list[str] = field(default_factory=list)
    near_the_limit: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def same_snr(self, what: str, snr_db: float, expected_db: float, floor_db: float = NO_SIGNAL_DB) -> None:
        """All readings below the floor count as equal."""
        difference = self.differences_db[what] = max(snr_db, floor_db) - max(expected_db, floor_db)
        if abs(difference) > SNR_TOLERANCE_DB:
            self.problems.append(f"{what} reads {snr_db:.2f} dB, and run {expected_db:.2f}")

    def same_verdict(self, what: str, verdict: object, expected: object, margin_db: float = np.inf) -> None:
        if verdict != expected:
            text = f"{what} says {verdict}, and run {expected}, {margin_db:.2f} dB from the limit"
            (self.near_the_limit if margin_db < NEAR_THE_LIMIT_DB else self.problems).append(text)

    def attempt(self, what: str, command: Callable[[], object]) -> object:
        """None if the command refuses, which it must do by the name of a key."""
        try:
            return command()
        except fso.InputError as error:
            self.refused.append(what)
            if not re.search(r"\b(link|loop|hardware|front_end|input)\.\w+", str(error)):
                self.problems.append(f"{what} refuses without naming a key: {error}")
            return None


def check(choice: Choice, seed: int, folder: Path) -> Findings:
    config, found = fso.Config().override(settings_of(choice, seed)), Findings()
    with _only_the_answers():
        seeds = [config.override({"link.seed": seed + trial}) for trial in range(_TRIALS)]
        runs = [found.attempt("run", lambda each=each: fso.run(each, folder / "run")) for each in seeds]
        _check_studies(config, runs, folder, found)
        if runs[0]:
            found.snr_db, found.locked = runs[0].snr_db["fixed"], runs[0].locked
            _check_captures(config, runs[0], folder, found)
    return found


def _check_studies(config: fso.Config, runs: list[RunSummary | None], folder: Path, found: Findings) -> None:
    shared = {"trials": _TRIALS, "jobs": 1}
    # In one folder, `optimize` repeats a measurement of `study` only if it asks for it with other arguments.
    study = found.attempt("study", lambda: fso.study(config, folder / "study", _one_point(config), **shared))
    search = found.attempt("optimize", lambda: fso.optimize(config, folder / "study", 0, keep_ranges=True, **shared))
    outage = found.attempt("outage", lambda: list(_outage(config, folder)))
    if not runs[0]:
        if study or search or outage:
            found.problems.append("run refuses, and another command does not")
        return
    snr_db = {name: float(np.mean([run.snr_db[name] for run in runs])) for name in ("genie", "float", "fixed")}
    lost = sum(not run.locked for run in runs)
    for what, point in (("study", study and study.configured), ("optimize", search and search.configured.point)):
        if not point:
            found.problems.append(f"{what} refuses what run takes")
            continue
        for name, expected_db in snr_db.items():
            found.same_snr(f"{what} {name}", getattr(point, f"{name}_snr_db"), expected_db)
        found.same_verdict(f"{what}, of trials without lock,", point.fixed_lost_lock, lost)
    for trial, own in enumerate(outage or ()):
        check_outage(config, trial, runs[trial], own, folder, found)


def check_outage(
    config: fso.Config, trial: int, run: RunSummary, own: OutageTrial, folder: Path, found: Findings
) -> None:
    what, expected_db, locked = f"outage {trial}", run.snr_db["fixed"], run.locked
    if own.locked and own.median_window_db > own.snr_db + LOST_LOCK_DB:
        # The output's level or order changes. That spoils a record, which gets one gain and one order, but no window.
        locked = locked or bool(has_lock(own.median_window_db, run.snr_db["genie"]))
    found.same_verdict(what, own.locked, locked, _margin_db(run))
    floor_db = ONE_TIMING_DB if own.searched and not run.locked else NO_SIGNAL_DB
    if abs(max(own.snr_db, floor_db) - max(expected_db, floor_db)) > SNR_TOLERANCE_DB:
        what, expected_db = f"{what}, on its own samples", _run_on_stream(config, trial, folder)
    found.same_snr(what, own.snr_db, expected_db, floor_db)


def _outage(config: fso.Config, folder: Path) -> Iterator[OutageTrial]:
    """Over the symbols that `run` measures."""
    seconds = (config.link.symbols - STARTUP_SYMBOLS) / config.link.symbol_rate_hz
    with (
        mock.patch("fso_combiner.studies.outages.outage.write_outage") as write,
        mock.patch("fso_combiner.meter.windows.align", wraps=align) as search,
    ):
        fso.outage(config, folder / "outage", seconds=seconds, speedup=1, threshold_db=-5, trials=_TRIALS, jobs=1)
    for timeline in write.call_args.args[2][:_TRIALS]:
        # A summary needs two trials for its intervals.
        fixed = summarised([timeline] * 2, config.link, -5, 1, 0).models["fixed"]
        yield OutageTrial(
            fixed.snr_db, np.median(timeline.snr_db["fixed"]), fixed.unlocked_in_clear_air <= 0.5, search.called
        )


def _run_on_stream(config: fso.Config, trial: int, folder: Path) -> float:
    """The SNR of `run` on what `outage` is to give the models: a stream, levelled and calibrated in clear air.

    That differs slightly from the record, and a loop near its limits magnifies the difference.
    """
    config = config.override({"link.seed": config.link.seed + trial})
    clear = config.override({"link.scintillation": "off", "link.blackouts": []})
    pilot = prepare_link(clear, fso.simulate_link(clear.link))
    config = replace(config, front_end=pilot.config.front_end).override({"input.gain": pilot.gain})
    # The meter drops a record's last block, which `outage` counts.
    chunks = list(fso.stream_link(replace(config.link, symbols=config.link.symbols + BLOCK_SYMBOLS)))
    samples, symbols = (np.concatenate([getattr(chunk, name) for chunk in chunks]) for name in ("field", "symbols"))
    return fso.run(config, folder / "run", fso.Source.from_array(samples), symbols).snr_db.get("fixed", NO_SIGNAL_DB)


def _check_captures(config: fso.Config, on_link: RunSummary, folder: Path, found: Findings) -> None:
    link = fso.simulate_link(config.link)

    def capture(samples: np.ndarray) -> fso.Source:
        return replace(fso.Source.from_array(samples), sample_rate_hz=config.link.recorded_rate_hz)

    same = fso.run(config, folder / "run", capture(link.field), link.symbols)
    found.same_snr("capture", same.snr_db.get("fixed", NO_SIGNAL_DB), on_link.snr_db["fixed"])
    # A capture has a limit of its own, which is lower by what its survey doubts of the bound.
    seen = prepare(config, capture(link.field), always_survey=True).found
    doubt_db = 0 if seen.best_db is None or on_link.locked else seen.bound_db - seen.fading_db - seen.best_db
    margin_db = min(_margin_db(on_link), _margin_db(on_link, doubt_db))
    found.same_verdict("capture", same.locked, on_link.locked, margin_db)
    given = {"capture": capture(link.field), "symbols": link.symbols, "trials": _TRIALS, "jobs": 1}
    if same.snr_db:
        point = fso.study(config, folder / "capture", _one_point(config), **given).configured
        found.same_snr("study of the capture", point.fixed_snr_db, on_link.snr_db["fixed"])
        found.same_verdict("study of the capture", not point.fixed_lost_lock, same.locked)
    changed = fso.run(config, folder / "run", capture(link.field[:, ::-1] * 3.7e-4), link.symbols)
    found.same_verdict("a scaled capture in reverse order", changed.locked, same.locked, margin_db)


def _one_point(config: fso.Config) -> dict[str, list[int]]:
    return {"bits.adc": [config.bits.adc]}


def _margin_db(on_link: RunSummary, doubt_db: float = 0) -> float:
    snr_db = on_link.equalized_snr_db
    return abs(float(lock_margin_db(snr_db["fixed"], snr_db["genie"] - doubt_db)))


@contextmanager
def _only_the_answers() -> Iterator[None]:
    """Without plots, ranges, advice or a search beyond its first design, and with each link and survey made once."""
    simulate = cache(fso.simulate_link)
    stand_ins = dict.fromkeys(_SLOW_AND_NO_PART_OF_THE_ANSWER, lambda *_: None) | {
        "single_run.run.advise": lambda *_: ([], False),
        "single_run.stream._POINTS": 8,
        "studies.sweep.study.measure_ranges": lambda *_: {"signals": [{"bits_in_use": []}]},
        "calibration.surveyed.survey": partial(_survey_once, {}),
        "simulate_link": simulate,
        **{f"{module}.simulate_link": simulate for module in _SIMULATING},
    }
    with ExitStack() as stack:
        for name, stand_in in stand_ins.items():
            stack.enter_context(mock.patch(f"fso_combiner.{name}", stand_in))
        yield


def _survey_once(known: dict[object, Survey], source: fso.Source, gain: float, config: fso.Config) -> Survey:
    samples = hashlib.sha256(source.read(0, source.samples).tobytes()).digest()
    key = samples, source.polarizations, gain, config.link, config.front_end
    if key not in known:
        known[key] = survey(source, gain, config)
    return known[key]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--range", type=int, nargs=2, default=(0, 300), metavar=("FIRST", "END"))
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.getLogger("fso_combiner").setLevel(logging.ERROR)
    choices, failed, near = list(islice(draw(options.seed), *options.range)), 0, 0
    for number, choice in enumerate(choices, options.range[0]):
        with tempfile.TemporaryDirectory() as folder:
            found = check(choice, options.seed + _TRIALS * number, Path(folder))
        chosen = {name: option for name, option in choice.items() if option != "none"}
        print(json.dumps({"number": number, "choice": chosen, **asdict(found)}), flush=True)
        failed, near = failed + bool(found.problems), near + bool(found.near_the_limit)
    refused = pairs_that_cannot_be_built()
    unmet = every_pair().difference(*(pairs_met(choice, refused) for choice in choices))
    print(f"{failed} combinations disagree, and {near} differ near the limit of lock; {len(unmet)} pairs never met")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
