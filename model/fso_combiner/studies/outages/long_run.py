"""A streamed link through the float and the fixed model, as SNR against time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fso_combiner.calibration.expectations import known_of_link
from fso_combiner.calibration.prepare import prepare_link
from fso_combiner.config.config import Config
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.fixed.model import FixedModel
from fso_combiner.golden.model import float_model
from fso_combiner.link.settings import in_clear_air
from fso_combiner.link.simulate import simulate_link
from fso_combiner.link.stages import powers
from fso_combiner.link.streaming import stream_link
from fso_combiner.meter.genie import genie_mrc
from fso_combiner.meter.lock import has_lock
from fso_combiner.meter.snr import STARTUP_SYMBOLS
from fso_combiner.meter.sums import decibels
from fso_combiner.meter.windows import WINDOW_SYMBOLS, WindowMeter
from fso_combiner.model_base.streaming import StreamingModel
from fso_combiner.studies.trials.trial import Result

MODELS = ("float", "fixed")
_TAIL_SYMBOLS = 2048
"""Extra symbols after the last window. They cover the longest skew and the front end's delay lines."""


@dataclass(frozen=True)
class Streamed:
    """The recipe of a link that is never held whole."""

    link: LinkConfig
    field_bytes = 0

    def make(self) -> LinkConfig:
        return self.link


def symbols_for(windows: int, link: LinkConfig) -> int:
    """The number of symbols that a link needs, to give this many windows after start-up."""
    return STARTUP_SYMBOLS + windows * WINDOW_SYMBOLS + link.filter_span + _TAIL_SYMBOLS


def measure_windows(link: LinkConfig, config: Config) -> Result:
    """For each window after start-up: the `bound`, and each model's SNR, lock and whether its X and Y are swapped.

    The bound is the sum of the apertures' true SNRs. Each model also has the SNR of the whole trial.
    """
    pilot = simulate_link(in_clear_air(link))
    prepared = prepare_link(replace(config, link=pilot.config), pilot)
    known, _ = known_of_link(pilot, prepared, genie_mrc(pilot))
    models: dict[str, StreamingModel[Any]] = {
        "float": float_model(prepared.config),
        "fixed": FixedModel(prepared.config),
    }
    reach = np.abs(pilot.skew).max() + np.abs(link.rail_skew_samples or 0).max()
    meters = {name: WindowMeter(known, reach) for name in models}
    light, lag, window_samples = [], prepared.lag, SAMPLES_PER_SYMBOL * WINDOW_SYMBOLS
    for chunk in stream_link(link, 32 * WINDOW_SYMBOLS):
        total = chunk.irradiance.sum(axis=1)
        light.append(total[: len(total) // window_samples * window_samples].reshape(-1, window_samples).mean(axis=1))
        field = np.multiply(chunk.field, prepared.gain, out=chunk.field)
        for name, model in models.items():
            meters[name].add(model.process(field)[lag:], chunk.symbols)
        lag = 0

    first, end = STARTUP_SYMBOLS // WINDOW_SYMBOLS, (link.symbols - link.filter_span - _TAIL_SYMBOLS) // WINDOW_SYMBOLS
    bound_db = decibels(SAMPLES_PER_SYMBOL * np.concatenate(light)[first:end], np.array(powers(link)[1]))
    result: Result = {"bound": bound_db.round(2).tolist()}
    for name, meter in meters.items():
        sums = meter.finish().part(first, end)
        readings = sums.readings()
        result[name] = readings.snr_db.round(2).tolist()
        result[f"{name}_locked"] = has_lock(readings.snr_db + readings.phase_noise_db, bound_db).astype(int).tolist()
        result[f"{name}_swapped"] = readings.swapped.astype(int).tolist()
        result[f"{name}_whole_db"] = float(sums.total().readings().snr_db[0])
    return result
