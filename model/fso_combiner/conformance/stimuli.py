"""The inputs and control values that the checks draw on."""

import copy
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.calibration.levelling import input_gain
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.controls import GEAR_CONTROLS, Controls
from fso_combiner.cosim.register_model import RegisterModel
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.model import FixedModel
from fso_combiner.link.simulate import simulate_link
from fso_combiner.vectors.stimuli import directed_field

_LINK_TRIPS = 40
_DIRECTED_TRIPS = 8
_TRIES = 400
_NO_OUTAGES = dict.fromkeys(("link.dead", "link.dead_spans", "link.blackouts", "link.level_steps"), ())
"""Configured outages would begin after a check's short record, and an aperture that is dead would not be tested."""


class Stimuli:
    """The inputs for one design. Lengths count round trips of the slowest loop, so every loop closes often enough."""

    def __init__(self, config: Config) -> None:
        self._config, self._model, self._register_model = config, FixedModel(config), RegisterModel(config)
        self.design = design = self._model.design
        self.trip = max(design.pipeline.delays) + 1 + design.lag_beats
        """Beats in the longest round trip, and from there to the output."""
        delays = design.controls.delay_samples
        self.short_delays: dict[str, Any] = {"delay_samples": tuple(delay % 2 for delay in delays)} if delays else {}
        """Controls that let every aperture reach the loop within a short check."""
        if rail_delays := design.controls.rail_delay_samples:
            self.short_delays["rail_delay_samples"] = tuple(tuple(delay % 2 for delay in row) for row in rail_delays)

    def new_model(self) -> FixedModel:
        return copy.deepcopy(self._model)

    def new_register_model(self) -> RegisterModel:
        return copy.deepcopy(self._register_model)

    def record(self, stimulus: str) -> Codes:
        """A short record of the link, or of a directed case, at the level that the loop expects."""
        trips = _LINK_TRIPS if stimulus == "link" else _DIRECTED_TRIPS
        controls = self.design.controls
        longest = max(controls.delay_samples, default=0) + np.max(controls.rail_delay_samples or 0)
        wait = longest if stimulus == "link" else 0
        samples = (trips * self.trip + int(wait) // self.design.lanes) * self.design.lanes
        config = self._config.override(
            {"link.symbols": -(-samples // 2), "vectors.stimulus": stimulus, "input.gain": "auto"} | _NO_OUTAGES
        )
        if stimulus == "link":
            field = simulate_link(config.link).field
            field = field * input_gain(Source.from_array(field), config)
        else:
            field = directed_field(config)
        return digitize(field.take(range(samples), axis=0, mode="wrap"), self.design)[0]

    @cached_property
    def link(self) -> Codes:
        return self.record("link")

    def some_link(self, rng: np.random.Generator, beats: int) -> Codes:
        samples = np.arange(beats * self.design.lanes) + rng.integers(len(self.link))
        return self.link.take(samples, axis=0, mode="wrap")

    def harsh_input(self, rng: np.random.Generator, beats: int) -> Codes:
        """The link, noise or a tone, at a level from faint to overloaded. The apertures may all get the same input."""
        adc = self.design.formats["adc"]
        shape = (beats * self.design.lanes, rng.choice([1, self.design.apertures]), 4)
        turns = np.arange(shape[0])[:, None, None] * rng.normal(size=(shape[1], 1)) * 10 ** rng.uniform(-4, -1)
        link = self.some_link(rng, beats) * 4.0 / adc.highest
        noise = rng.normal(size=shape)
        # x and y each start at a random eighth of a turn, and Q is a quarter of a turn behind I.
        tone = np.cos(2 * np.pi * (turns / self.design.lanes + rng.integers(8, size=2).repeat(2) / 8 - [0, 0.25] * 2))
        rails = (link, noise, tone)[rng.integers(3)]
        codes = np.rint(rails * adc.highest * rng.choice([0.03, 0.1, 0.3, 1, 10]))
        codes = np.broadcast_to(codes, (shape[0], self.design.apertures, 4))
        return np.asarray(np.clip(codes, adc.lowest, adc.highest), np.int16)

    @cached_property
    def large_steps(self) -> dict[str, Any]:
        """Each step at half of its register's range, so that every loop changes the output within a trip or two."""
        formats, changes = self.design.formats, {}
        for name, scale in self.design.step_scales.items():
            half = float(formats[name].real(formats[name].highest // 2)) / scale
            changes[name] = next(self._that_fit(name, [half]), getattr(self.design.controls, name))
        return changes

    def harsh_controls(self, rng: np.random.Generator) -> dict[str, Any]:
        """A value for every control. Most steps and radii are random, but most loops stay enabled."""
        changes = vars(self.design.controls) | self.short_delays
        if not self.design.architecture.leveller:
            del changes["adapt_leveller"]
        for name, usual in changes.items():
            if usual != () and rng.random() < (0.7 if isinstance(usual, float) else 0.2):
                draws = (self._draw(rng, self.design.controls, name, 0) for _ in range(_TRIES))
                changes[name] = next(self._that_fit(name, draws), usual)
        return changes

    def other_values(
        self, rng: np.random.Generator, controls: Controls, name: str, beat: int, aperture: int
    ) -> Iterator[Any]:
        """Random values of one control, each of which changes one register at most.

        If the control is a table, one entry in the row of this aperture changes.
        """

        def draw() -> Any:
            drawn = self._draw(rng, controls, name, beat)
            if not isinstance(drawn, np.ndarray):
                return drawn
            table = np.array(getattr(controls, name))
            entry = (aperture, *(int(rng.integers(size)) for size in table.shape[1:]))
            table[entry] = drawn[entry]
            return table

        return self._that_fit(name, (draw() for _ in range(_TRIES)))

    def _that_fit(self, name: str, values: Iterable[Any]) -> Iterator[Any]:
        """The values that the control's register can hold, each rounded to that register."""
        for value in values:
            with suppress(InputError):
                yield getattr(self.design.realised(self.design.controls.changed({name: value})), name)

    def _draw(self, rng: np.random.Generator, controls: Controls, name: str, beat: int) -> Any:
        design, value = self.design, getattr(controls, name)
        match name:
            case _ if isinstance(value, bool):
                return not value
            case "mask":
                return value ^ 1 << int(rng.integers(design.apertures))
            case _ if name in GEAR_CONTROLS:
                gears = design.architecture.gears
                return int(rng.integers(gears + 1)) if gears and rng.random() < 0.8 else "auto"
            case "startup_samples":
                return (beat + int(rng.integers(self.trip // 2, self.trip))) * design.lanes
            case "delay_samples":
                longest = min(self.trip * design.lanes // 2, 1 << design.formats["delay"].range_log2)
                return rng.uniform(0, longest, design.apertures)
            case "rail_delay_samples":
                longest = min(self.trip * design.lanes // 2, 1 << design.formats["rail_delay"].range_log2)
                return rng.uniform(0, longest, (design.apertures, 4))
            case "dc" | "correction":
                most = design.combiner.full_scale if name == "dc" else 2.0 ** design.formats["coefficient"].range_log2
                return np.clip(value + rng.normal(0, most * rng.choice([0.03, 0.1, 0.5]), np.shape(value)), -most, most)
            case _ if name not in design.formats:
                # A step that this rule does not use has no format, and its register is always given zero.
                return 0.0
            case _:
                format = design.formats[name]
                code = rng.integers(format.highest + 1) >> rng.choice([0, 0, 1, 3])
                return float(format.real(code)) / design.step_scales.get(name, 1.0)
