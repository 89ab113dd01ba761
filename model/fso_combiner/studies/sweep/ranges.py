"""How each signal uses its format, and how far it is from the float model."""

import math
from dataclasses import dataclass, field

import numpy as np

from fso_combiner.base.arrays import Codes, Complexes, Reals
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.design.design import Design
from fso_combiner.design.flags import FLAG_WORDS
from fso_combiner.design.format import Format
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.model import FixedModel
from fso_combiner.golden.front_end import FloatFrontEnd
from fso_combiner.golden.leveller import Levelling
from fso_combiner.golden.matrix import FloatMatrixPath
from fso_combiner.golden.model import float_model
from fso_combiner.model_base.streaming import LoopState, whole_beats
from fso_combiner.studies.sweep.float_signals import float_signals, lane_signals
from fso_combiner.studies.trials.trial import Result, Trial

_WRAPPING = ("angle", "measured", "phi", "theta", "theta_g")
_FLAGS = (*(word.name for word in FLAG_WORDS), "lock", "faint")
_COUNTS = ("gears", "coherence", "offset", "leveller_gain")
"""Like the flags, these have no word length to choose, and so no row."""
_PIECE_SAMPLES = 1024


@dataclass
class _Tally:
    format: Format
    lowest: float = math.inf
    highest: float = -math.inf
    count: int = 0
    energy: float = 0.0
    errors: int = 0
    error_energy: float = 0.0
    bits: Codes = field(default_factory=lambda: np.zeros(65, np.int64))

    def add(self, codes: Codes) -> Reals:
        values = self.format.real(codes)
        self.lowest, self.highest = min(self.lowest, values.min()), max(self.highest, values.max())
        self.count += values.size
        self.energy += float(np.sum(values**2))
        magnitude = (codes ^ (codes >> 63)).ravel("K").astype(np.float64)
        self.bits += np.bincount(np.frexp(magnitude)[1] + self.format.signed, minlength=len(self.bits))
        return values

    def add_error(self, error: Reals) -> None:
        self.errors += error.size
        self.error_energy += float(np.sum(error**2))


def measure_ranges(trial: Trial, config: Config) -> Result:
    """A row for each signal, over one whole record, in the units of its format."""
    config = trial.calibrated(config)
    model, golden = FixedModel(config), float_model(config)
    design, shape = model.design, model.design.architecture
    tallies = {name: _Tally(signal.format) for name, signal in design.signals.items() if name not in _FLAGS + _COUNTS}
    delayed, clipped = _Delayed(design), 0
    front_end = FloatMatrixPath(shape, golden.controls) if shape.matrix else FloatFrontEnd(shape)
    levelling = Levelling(shape) if shape.leveller else None
    for chunk in Source.from_array(trial.field).chunks():
        for first in range(0, len(chunk), _PIECE_SAMPLES):
            piece: Complexes = whole_beats(chunk[first : first + _PIECE_SAMPLES], design.lanes)
            adc, clipped_here = digitize(piece, design)
            clipped += clipped_here
            traces = model.trace(adc)
            values = {name: tally.add(traces[name].astype(np.int64, copy=False)) for name, tally in tallies.items()}
            applied = delayed.applied(values) | ({"gears": traces["gears"].astype(float)} if "gears" in traces else {})
            levelled = levelling.process(piece, golden.controls) if levelling else piece
            if isinstance(front_end, FloatMatrixPath):
                retimed, seen = front_end.front_end(levelled)
                exact = float_signals(design.core, seen, **applied)
                exact |= lane_signals(design.combiner, retimed, values["entry"])
            else:
                exact = float_signals(design.core, front_end.process(levelled, golden.controls), **applied)
            exact["input"] = (piece / design.full_scale).view(np.float64).reshape(values["input"].shape)
            if levelling:
                exact["levelled"] = (
                    (levelled / design.combiner.full_scale).view(np.float64).reshape(exact["input"].shape)
                )
            golden.process(piece)
            errors = {name: values[name] - exact[name] for name in tallies.keys() & exact.keys()}
            errors |= {
                name: values[name][-1] - value for name, value in _in_formats(golden.state).items() if name in values
            }
            for name, error in errors.items():
                tallies[name].add_error(_angle_error(name, error) if name in _WRAPPING else error)
    saturations = model.saturations | {"input": clipped}
    return {"signals": [_row(name, tally, saturations.get(name, 0)) for name, tally in tallies.items()]}


class _Delayed:
    """The accumulators as each beat saw them, one loop delay late."""

    def __init__(self, design: Design) -> None:
        delays, n = design.pipeline.delays, design.apertures
        lags = {
            "phi": (delays.angle, n),
            "theta": (delays.angle, n),
            "q": (delays.weight, n),
            "theta_g": (delays.theta_g, 1),
        }
        self._queues = {name: np.zeros((delay + 1, width)) for name, (delay, width) in lags.items()}
        if design.architecture.jones:
            del self._queues["theta"], self._queues["theta_g"]
            self._queues["quaternion"] = np.tile([1.0, 0, 0, 0], (design.pipeline.jones_delay + 1, n))

    def applied(self, values: dict[str, Reals]) -> dict[str, Reals]:
        result = {}
        for name, queue in self._queues.items():
            joined = np.concatenate([queue, values[name].reshape(len(values[name]), -1)])
            result[name], self._queues[name] = joined[: -len(queue)], joined[-len(queue) :]
        return result


def _in_formats(state: LoopState) -> dict[str, Reals]:
    turns = {"phi": state.phi, "theta": state.theta, "theta_g": np.array(state.theta_g), "omega": state.omega}
    return {name: value / math.tau for name, value in turns.items()} | {"q": state.q / math.log(2)}


def _angle_error(name: str, turns: Reals) -> Reals:
    phasors = np.exp(2j * np.pi * turns)
    if name == "phi":
        # The loop cannot observe the common phase, so the two models are free to differ in it.
        phasors = phasors * np.exp(-1j * np.angle(phasors.sum()))
    return np.asarray(np.angle(phasors) / math.tau)


def _row(name: str, tally: _Tally, saturations: int) -> Result:
    format = tally.format
    rms = math.sqrt(tally.energy / tally.count)
    error_rms = math.sqrt(tally.error_energy / tally.errors) if tally.errors else None
    peak = max(-tally.lowest, tally.highest)
    return {
        "signal": name,
        "format": str(format),
        "minimum": float(tally.lowest),
        "maximum": float(tally.highest),
        "rms": rms,
        "headroom_bits": None if name in _WRAPPING or not peak else format.range_log2 - math.log2(peak),
        "saturations": saturations,
        "error_rms": error_rms,
        "error_db": 20 * math.log10(error_rms / rms) if error_rms and rms else None,
        "bits_in_use": tally.bits[: format.width + 1].tolist(),
    }
