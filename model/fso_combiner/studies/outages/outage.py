"""Outage probability and time to lock again, over many fades of a streamed link."""

import logging
import math
from dataclasses import replace
from pathlib import Path

from scipy import special

from fso_combiner.base.errors import InputError
from fso_combiner.calibration.level_notes import link_notes
from fso_combiner.config.allowed import Number, Whole
from fso_combiner.config.config import Config
from fso_combiner.config.link import LinkConfig
from fso_combiner.config.section import checked
from fso_combiner.design.build import design_of
from fso_combiner.link.receivers import scope_step
from fso_combiner.link.screens import Sampling
from fso_combiner.link.settings import check_link
from fso_combiner.link.stages import powers
from fso_combiner.meter.windows import WINDOW_SYMBOLS
from fso_combiner.output.folder import output_folder
from fso_combiner.studies.jobs.runner import check_trials, open_runner
from fso_combiner.studies.outages.availability import OutageResult, Timeline, summarised
from fso_combiner.studies.outages.long_run import Streamed, measure_windows, symbols_for
from fso_combiner.studies.outages.report import write_outage
from fso_combiner.studies.trials.trial import Job

_FEC_BER = 0.02
_MAX_ROUNDS = 20
_WINDOWS = (16, 1 << 22)
"""The fewest and the most windows that a trial may have."""
_RATES = ("wind_m_per_s", "scintillation_hz", "phase_max_hz", "polarization_max_hz", "jones_drift_rad_per_s")


def outage(
    config: Config,
    out: str | Path,
    *,
    threshold_db: float | None = None,
    fades: int = 100,
    seconds: float = 0.1,
    speedup: float = 100.0,
    trials: int = 8,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> OutageResult:
    """Measure how often the SNR is below a threshold, over many fades. This is the command `outage`.

    The same call resumes, and another threshold needs no new simulation.

    Args:
        config: The design and the link.
        out: The folder that gets `summary.json`, `fades.csv` and `report.html`.
        threshold_db: The link is out below this Es/N0. By default it is the SNR of a 2% bit error rate.
        fades: Trials are added until they hold this many fades.
        seconds: The turbulence in each trial, at its true speed.
        speedup: The turbulence runs this many times faster than real air. The receiver keeps its speed.
        trials: How many trials are added at a time.
        jobs: Local cores to use. By default, all.
        scheduler: The address of a Dask scheduler, to run there instead.

    Returns:
        The `bound_outage`, and in `models` each model's `outage` and its times to lock again, in seconds. `failure`
        says why the figures are no answer, or is empty.
    """
    check_trials(trials)
    wanted = checked("--fades", fades, Whole(1, 1_000_000))
    speedup, seconds = checked("--speedup", speedup, Number(1, 1e6)), checked("--seconds", seconds, Number(0, 1e6))
    threshold_db = fec_limit_db(config.link) if threshold_db is None else threshold_db
    threshold_db = checked("--threshold-db", threshold_db, Number(-5, 60))
    _check_streams(config)
    for note in link_notes(config):
        logging.getLogger(__name__).warning(f"note: {note}")
    sped_up = hurried(config, seconds, speedup)
    timelines: list[Timeline] = []
    with open_runner(out, jobs, scheduler) as runner:
        for rounds in range(1, _MAX_ROUNDS + 1):
            links = [replace(sped_up.link, seed=config.link.seed + len(timelines) + i) for i in range(trials)]
            results = runner.run([Job(Streamed(link), measure_windows, (sped_up,)) for link in links], "outage")
            timelines += [Timeline.of(result, threshold_db) for result in results]
            found = sum(len(timeline.fades) for timeline in timelines)
            if found >= wanted or found / rounds * _MAX_ROUNDS < wanted:
                break
    result = summarised(timelines, config.link, threshold_db, speedup, wanted)
    with output_folder(out, "outage") as folder:
        write_outage(folder, result, timelines, config)
    return result


def fec_limit_db(link: LinkConfig) -> float:
    """The SNR of a 2% bit error rate, from the Gaussian tail beyond the nearest decision boundary."""
    by_modulation = {"bpsk": (1, 0.5), "qpsk": (1, 1), "16qam": (3 / 4, 5), "64qam": (7 / 12, 21)}
    neighbours, snr_per_squared_distance = by_modulation[link.modulation]
    return round(10 * math.log10(snr_per_squared_distance * special.ndtri(_FEC_BER / neighbours) ** 2), 2)


def _check_streams(config: Config) -> None:
    design_of(config)
    link = config.link
    # A trial has a length of its own, against which the steps are checked later.
    check_link(replace(link, level_steps=()))
    refusals = {
        'link.scintillation = "paper" has no true time scale: use "wave_optics" or "stationary"': (
            link.scintillation == "paper"
        ),
        "link.osnr_db = inf has no noise, and so no outage": not powers(link)[1],
        'input.gain = "codes" is for captures: use "words", "auto" or a number': config.input.gain == "codes",
        "outage does not resample: leave out link.scope_rate_hz and link.clock_error_ppm": scope_step(link) != 1,
        "the bound of outage counts both polarisations: set hardware.polarizations = 2": (
            config.hardware.polarizations == 1
        ),
    }
    if reason := next((reason for reason, applies in refusals.items() if applies), None):
        raise InputError(reason)
    if link.scintillation == "wave_optics":
        Sampling.of(link)


def hurried(config: Config, seconds: float, speedup: float) -> Config:
    """The configuration of one trial, with the turbulence sped up and the longest hold shortened to match."""
    link, (fewest, most) = config.link, _WINDOWS
    windows = round(seconds / speedup * link.symbol_rate_hz / WINDOW_SYMBOLS)
    if not fewest <= windows <= most:
        raise InputError(
            f"--seconds {seconds:g} at --speedup {speedup:g} is {windows * WINDOW_SYMBOLS:,} symbols a trial: "
            f"it must be {fewest * WINDOW_SYMBOLS:,} to {most * WINDOW_SYMBOLS:,}"
        )
    changes = {f"link.{name}": getattr(link, name) * speedup for name in _RATES}
    changes |= {"link.symbols": symbols_for(windows, link)}
    try:
        sped_up = config.override(changes | {"loop.hold_samples": math.ceil(config.loop.hold_samples / speedup)})
        check_link(sped_up.link)
    except InputError as error:
        raise InputError(f"with --seconds {seconds:g} and --speedup {speedup:g}, {error}") from None
    return sped_up
