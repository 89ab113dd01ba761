"""The readable bit-accurate model as an object."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.design.build import design_of
from fso_combiner.model_base.codes import checked_codes
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.core import Core
from fso_combiner.reference.data_path.basis import basis
from fso_combiner.reference.data_path.combine import combine
from fso_combiner.reference.data_path.cordic import cordic
from fso_combiner.reference.data_path.jones import jones
from fso_combiner.reference.data_path.weight import weight
from fso_combiner.reference.front_end.correct import correct
from fso_combiner.reference.front_end.interpolate import interpolate
from fso_combiner.reference.gradient.angle_accumulator import angle_accumulator
from fso_combiner.reference.gradient.angle_gradients import angle_gradients
from fso_combiner.reference.gradient.common_gradient import common_gradient
from fso_combiner.reference.gradient.dead_aperture import dead_aperture
from fso_combiner.reference.gradient.gearbox import gearbox
from fso_combiner.reference.gradient.geared_step import geared_step
from fso_combiner.reference.gradient.global_gradient import global_gradient
from fso_combiner.reference.gradient.jones_accumulator import jones_accumulator
from fso_combiner.reference.gradient.lane_mean import lane_mean
from fso_combiner.reference.gradient.radius_error import radius_error
from fso_combiner.reference.gradient.weight_accumulator import weight_accumulator
from fso_combiner.reference.gradient.weight_balance import weight_balance
from fso_combiner.reference.gradient.weight_gradient import weight_gradient
from fso_combiner.reference.loop.clipping import clipping
from fso_combiner.reference.loop.coherence import coherence
from fso_combiner.reference.loop.exp import exp
from fso_combiner.reference.loop.lock import lock
from fso_combiner.reference.loop.output_powers import output_powers
from fso_combiner.reference.matrix.matrix_entries import matrix_entries
from fso_combiner.reference.matrix.matrix_path import MatrixPath
from fso_combiner.reference.matrix.matrix_product import matrix_product
from fso_combiner.reference.matrix.quarter_delay import quarter_delay
from fso_combiner.reference.numbers import LIBRARIES, codes
from fso_combiner.reference.predictive.arctan import arctan
from fso_combiner.reference.predictive.block_mean import block_mean
from fso_combiner.reference.predictive.branch_measure import branch_measure
from fso_combiner.reference.predictive.correlate import correlate
from fso_combiner.reference.predictive.log2 import log2
from fso_combiner.reference.predictive.mean_rate import mean_rate
from fso_combiner.reference.predictive.measured_weights import measured_weights
from fso_combiner.reference.predictive.observer import observer
from fso_combiner.reference.predictive.reference_choice import reference_choice
from fso_combiner.reference.predictive.relative_angles import relative_angles
from fso_combiner.reference.predictive.side_powers import side_powers
from fso_combiner.reference.predictive.stokes import stokes
from fso_combiner.reference.predictive.strong_apertures import strong_apertures

BLOCKS = (
    correct,
    interpolate,
    basis,
    jones,
    cordic,
    weight,
    combine,
    output_powers,
    radius_error,
    lane_mean,
    angle_gradients,
    weight_gradient,
    global_gradient,
    common_gradient,
    angle_accumulator,
    jones_accumulator,
    weight_balance,
    weight_accumulator,
    dead_aperture,
    gearbox,
    geared_step,
    exp,
    coherence,
    clipping,
    lock,
    block_mean,
    side_powers,
    correlate,
    stokes,
    arctan,
    log2,
    branch_measure,
    relative_angles,
    reference_choice,
    strong_apertures,
    observer,
    mean_rate,
    measured_weights,
    quarter_delay,
    matrix_entries,
    matrix_product,
)
_STAGES_AHEAD: dict[str, Callable[[Any, Any, type], MatrixPath]] = {"matrix": MatrixPath}


class ReferenceModel:
    """The combiner block by block, written to be read. It gives the bits of `FixedModel`, far more slowly.

    Args:
        config: The design. The model starts as after a reset.
        library: The library that does the arithmetic: "apytypes", or "fxpmath", which is slower still and holds only
            53 bits.
    """

    def __init__(self, config: Config, library: str = "apytypes") -> None:
        if library not in LIBRARIES:
            raise InputError(f"{library} is not a fixed-point library that is supported: use {' or '.join(LIBRARIES)}")
        self.design = design_of(config)
        self.controls = self.design.controls
        self.formats = self.design.formats
        """Each signal's format, by name. `formats["weight"].fxp(codes)` makes an fxpmath array for a block."""
        self.blocks = SimpleNamespace(**{block.__name__: partial(block, Arithmetic(self.design)) for block in BLOCKS})
        """Each block on its own, for this design, as in `blocks.weight(rotated, pn)`."""
        self._parts: list[Core | MatrixPath] = [Core(Arithmetic(self.design.core), LIBRARIES[library])]
        for stage in reversed(self.design.parts[:-1]):
            self._parts.insert(0, _STAGES_AHEAD[stage.name](stage, self._parts[0], LIBRARIES[library]))
        self._parts[0].write(self.controls)

    def write(self, **changes: object) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self.controls = self.design.realised(self.controls.changed(changes))
        self._parts[0].write(self.controls)

    def process_codes(self, codes: ArrayLike) -> Codes:
        """Combine whole beats of integer ADC codes, (samples, apertures, 4), into output codes, (samples, 4).

        The last axis of both is [xi, xq, yi, yq].
        """
        return self.trace(codes)["output"].reshape(-1, 4)

    def trace(self, codes: ArrayLike) -> dict[str, Codes]:
        """As `process_codes`, but return every named signal, each as (beats, *its shape)."""
        named = self.design.signals
        beats = checked_codes(self.design, codes).reshape(-1, *named["input"].shape)
        traces = {name: np.empty((len(beats), *signal.shape), np.int64) for name, signal in named.items()}
        for beat, adc in enumerate(beats):
            before = [part.a.saturations.copy() for part in self._parts]
            values = dict(_named(self._parts[0].step(adc)), input=adc)
            for part, counts in zip(self._parts, before, strict=True):
                raised = part.a.saturations - counts
                for name, word in part.a.design.flag_words.items():
                    values[name] = np.array([flag in raised for flag in word.components])
            for name, signal in named.items():
                traces[name][beat] = _as_codes(values[name]).reshape(signal.shape)
        return traces

    @property
    def saturations(self) -> dict[str, int]:
        """How many values of each signal have saturated since reset. `q` counts hits of its clamps."""
        return {name: sum(part.a.saturations[name] for part in self._parts) for name in self.design.counted}


def _named(record: object) -> Iterator[tuple[str, object]]:
    """The signals in a record and in the records inside it, by name."""
    for name in getattr(record, "_fields", ()):
        value = getattr(record, name)
        if hasattr(value, "_fields"):
            yield from _named(value)
        else:
            yield name, value


def _as_codes(value: object) -> Codes:
    return np.asarray(value) if isinstance(value, np.ndarray | tuple) else codes(value)
