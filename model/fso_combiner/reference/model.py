"""The readable bit-accurate model as an object."""

import importlib
import inspect
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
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
from fso_combiner.reference.matrix.matrix_path import MatrixPath
from fso_combiner.reference.numbers import LIBRARIES, codes


def _blocks() -> Iterator[Callable[..., Any]]:
    """A block is a function that has the name of its file, and whose docstring names its bench."""
    for path in sorted(Path(__file__).parent.glob("*/[a-z]*.py")):
        module = importlib.import_module(f"{__package__}.{path.parent.name}.{path.stem}")
        if inspect.isfunction(block := getattr(module, path.stem, None)) and "Bench:" in (block.__doc__ or ""):
            yield block


BLOCKS = tuple(_blocks())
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
