"""The inputs and control values that the checks draw on."""

import copy
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.captures.source import Source, input_gain
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.model import FixedModel
from fso_combiner.link.simulate import simulate_link
from fso_combiner.vectors.stimuli import directed_field

_LINK_TRIPS = 40
_DIRECTED_TRIPS = 8
_TRIES = 200


class Stimuli:
    """Lengths are in round trips, so that every loop closes often enough whatever its delay."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.trip = max(design.pipeline.delays) + 1
        """Beats in the longest round trip."""
        self._model = FixedModel(design.config)

    def new_model(self) -> FixedModel:
        return copy.deepcopy(self._model)

    def record(self, stimulus: str) -> Codes:
        """A short record of the link, or of a directed case, at the level that the loop expects."""
        samples = (_LINK_TRIPS if stimulus == "link" else _DIRECTED_TRIPS) * self.trip * self.design.lanes
        config = self.design.config.override(
            {"link.symbols": samples // 2, "vectors.stimulus": stimulus, "input.gain": "auto"}
        )
        if stimulus == "link":
            field = simulate_link(config.link).field
            field = field * input_gain(Source.from_array(field), config)
        else:
            field = directed_field(Design(config))
        return digitize(field[:samples], self.design)[0]

    @cached_property
    def link(self) -> Codes:
        return self.record("link")

    def some_link(self, rng: np.random.Generator, beats: int) -> Codes:
        samples = np.arange(beats * self.design.lanes) + rng.integers(len(self.link))
        return self.link.take(samples, axis=0, mode="wrap")

    def harsh_input(self, rng: np.random.Generator, beats: int) -> Codes:
        """The link, noise, or a turning tone; faint or overloaded; alike in all apertures or not."""
        adc = self.design.formats["adc"]
        shape = (beats * self.design.lanes, rng.choice([1, self.design.apertures]), 4)
        turns = np.arange(shape[0])[:, None, None] * rng.normal(size=(shape[1], 1)) * 10 ** rng.uniform(-4, -1)
        rails = [
            self.some_link(rng, beats) * 4.0 / adc.highest,
            rng.normal(size=shape),
            np.cos(2 * np.pi * (turns / self.design.lanes + rng.integers(8, size=2).repeat(2) / 8 - [0, 0.25] * 2)),
        ][rng.integers(3)]
        codes = np.rint(rails * adc.highest * rng.choice([0.03, 0.1, 0.3, 1, 10]))
        codes = np.broadcast_to(codes, (shape[0], self.design.apertures, 4))
        return np.asarray(np.clip(codes, adc.lowest, adc.highest), np.int16)

    def harsh_controls(self, rng: np.random.Generator) -> dict[str, Any]:
        """A value for every control: most far from the configured one, but with most loops running."""
        changes = {}
        for field in fields(Controls):
            usual = getattr(self.design.controls, field.name)
            share = 0.7 if isinstance(usual, float) else 0.15
            changes[field.name] = usual
            if rng.random() < share:
                changes[field.name] = next(self.other_values(rng, self.design.controls, field.name, 0), usual)
        return changes

    def other_values(self, rng: np.random.Generator, controls: Controls, name: str, beat: int) -> Iterator[Any]:
        """Values of one control that its register holds. Each differs from the present one in one register at most."""
        for _ in range(_TRIES):
            with suppress(InputError):
                drawn = self.design.realised(controls.changed({name: self._draw(rng, controls, name, beat)}))
                yield getattr(drawn, name)

    def _draw(self, rng: np.random.Generator, controls: Controls, name: str, beat: int) -> Any:
        design, value = self.design, getattr(controls, name)
        if isinstance(value, bool):
            return not value
        if name == "mask":
            return value ^ 1 << int(rng.integers(design.apertures))
        if name == "startup_samples":
            return (beat + int(rng.integers(self.trip // 2, self.trip))) * design.lanes
        if name not in design.formats:
            return rng.random()
        code = rng.integers(design.formats[name].highest + 1) >> rng.choice([0, 0, 1, 3])
        return float(design.formats[name].real(code)) / design.step_scales.get(name, 1.0)
