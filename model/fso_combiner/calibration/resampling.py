"""Bringing a capture to 2 samples per symbol."""

from dataclasses import replace

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.link.interpolation import interpolate
from fso_combiner.link.settings import check_sample_rate

_SAME_RATE = 1e-6
"""A capture whose rate is off by less than this share is not resampled.

That covers the rounding of a rate in a file's header, and the meter can follow so small an error.
"""


def stated_rate_hz(source: Source, config: Config) -> float | None:
    return source.sample_rate_hz if config.input.sample_rate_hz == "auto" else config.input.sample_rate_hz


def needs_resampling(source: Source, config: Config) -> bool:
    rate_hz = stated_rate_hz(source, config)
    return rate_hz is not None and abs(rate_hz / config.link.sample_rate_hz - 1) > _SAME_RATE


def resampled(source: Source, config: Config) -> Source:
    """The source at twice `link.symbol_rate_hz`, with its first sample where it was."""
    rate_hz = stated_rate_hz(source, config)
    if rate_hz is None or not needs_resampling(source, config):
        return source
    stated_by = f"the sample rate that {source.name} states" if config.input.sample_rate_hz == "auto" else None
    check_sample_rate(stated_by or "input.sample_rate_hz", rate_hz, config.link)
    step = rate_hz / config.link.sample_rate_hz

    def read(first: int, last: int) -> Complexes:
        values = interpolate(source.read, source.samples, np.arange(first, last, dtype=np.float64) * step, step)
        if not np.isfinite(values.view(np.float64)).all():
            # The source itself refuses the value, with its place in the file.
            for _ in source.chunks():
                pass
        return values

    samples = int((source.samples - 1) / step) + 1
    return replace(source, samples=samples, read=read, sample_rate_hz=config.link.sample_rate_hz)
