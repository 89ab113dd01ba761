"""One object from which the model's formats, the Verilog's parameters and the vector manifest all come."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.config.circuit import Circuit
from fso_combiner.config.controls import Controls
from fso_combiner.config.loop import STEPS
from fso_combiner.design import tables
from fso_combiner.design.architecture import NO_DELAYS, Architecture
from fso_combiner.design.controls import checked, configured_controls
from fso_combiner.design.flags import FLAG_WORDS, FLAGGED, IN_THE_LOOP
from fso_combiner.design.format import Format, Requantization, Signal, operand_widths, widths
from fso_combiner.design.pipeline import Pipeline
from fso_combiner.design.traces import FLAG
from fso_combiner.design.updaters.gradient.gears import block_beats
from fso_combiner.design.updaters.rules import updater_of
from fso_combiner.design.updaters.updater import Updater

DSP_OPERAND_BITS = (27, 18)
"""The widths of the two operands of an UltraScale+ multiplier."""
Parameters = dict[str, int | str]
"""The Verilog's parameters. A string is a Verilog literal."""
_RADII = {"r_ref": 1.0, "r_spacing": 1.0}
_MODEL_BITS = 62
"""The model's integers have 64 bits. A rounding's carry needs one of them, and an unsigned word's sign another."""
_UNCLAMPED_OCTAVES = (-60, 60)
"""The paper has no clamp. These only keep a diverging loop finite."""


class Design(ABC):
    """The hardware that a circuit describes: a core, or a stage with a design behind it. `design_of` builds it."""

    name: ClassVar[str]
    """The name of its outermost part."""
    instance: ClassVar[str]
    """Where that part is in `fso_combiner`."""

    architecture: Architecture
    pipeline: Pipeline
    formats: dict[str, Format]
    requantizations: dict[str, Requantization]
    full_scale: float
    """The ADC's full scale in real units."""
    rotated_unit: float
    """The real value of a rotated signal of 1.0. The weights carry this factor, so that S is in real units."""
    step_scales: dict[str, float]
    """A step register holds the paper's step times this."""
    front_end: dict[str, Any]
    """The front end's controls, before any register rounds them."""
    latency_samples: int
    """For an aperture with no skew, output sample k belongs to input sample k minus this."""
    lag_beats: int = 0
    """The most beats that stages ahead of the core add between a sample and the last output that its update makes."""
    controls: Controls
    """The controls at reset, as the registers hold them."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.apertures, self.lanes = circuit, circuit.apertures, circuit.hardware.lanes

    def __deepcopy__(self, memo: object) -> Self:
        """A design never changes, so the copies of a model share it."""
        return self

    @property
    def parts(self) -> tuple["Design", ...]:
        """This design and each design behind it. The last is the core."""
        return (self,)

    @property
    def core(self) -> "Design":
        """The design of `fso_core`."""
        return self.parts[-1]

    @property
    def combiner(self) -> "Design":
        """The part that has the front end and the data path, behind any stage that only prepares its input."""
        return self

    @property
    @abstractmethod
    def signals(self) -> dict[str, Signal]:
        """The input and every traced signal. Traces, range reports and the Verilog's probes all use these names."""

    @property
    def instances(self) -> dict[str, str]:
        """For each signal, the instance in `fso_combiner` that has it."""
        return dict.fromkeys(self.signals, self.instance)

    @property
    @abstractmethod
    def parameters(self) -> Parameters:
        """The parameters of fso_combiner.v, less the registers' values after reset.

        An option's parameters appear only in a design that has the option. Their defaults leave it out, so a vector
        set that was made before the option existed still means the same.
        """

    @property
    @abstractmethod
    def word_keys(self) -> frozenset[str]:
        """The keys of [bits] and [headroom], and the sizes of the tables, that change this design's arithmetic."""

    @property
    @abstractmethod
    def blocks_with_clocks(self) -> set[str]:
        """The blocks that can take extra clocks."""

    @cached_property
    def updater(self) -> Updater:
        return updater_of(self.architecture)

    @property
    def gradient_lanes(self) -> int:
        return self.architecture.gradient_lanes

    @property
    def counted(self) -> tuple[str, ...]:
        """The signals whose saturations a model of this design counts."""
        return tuple(name for name in FLAGGED if name in IN_THE_LOOP or name in self.requantizations)

    @property
    def delay_step_samples(self) -> float:
        """The front end's delays are multiples of this."""
        return 2.0 ** -self.formats["delay"].frac if self.architecture.taps else 1.0

    @property
    def float_controls(self) -> Controls:
        """The float model's controls: the steps as the registers hold them, and the front end's values unrounded."""
        return self.controls.changed(self.front_end)

    @property
    def ideal(self) -> Architecture:
        """The same rule as the paper runs it: every sample, with no delay and no clamp."""
        lock, leveller = self.architecture.lock, self.architecture.leveller
        return replace(
            self.architecture,
            lanes=1,
            gradient_lanes=1,
            delays=NO_DELAYS,
            jones_delay=0,
            lock=lock and lock._replace(window_beats=lock.window_beats * self.lanes, delay=0),
            weight_octaves=_UNCLAMPED_OCTAVES,
            matrix=None,
            leveller=leveller and leveller._replace(lanes=1),
            gear_beats=block_beats(lanes=1) if self.architecture.gears else 0,
        )

    @property
    def ideal_controls(self) -> Controls:
        """The controls of `ideal`, which no register rounds."""
        return configured_controls(self.ideal, self.circuit.loop).changed(self.front_end)

    @property
    def widths(self) -> dict[str, int]:
        return widths(self.formats)

    @property
    def operand_widths(self) -> dict[str, int]:
        return operand_widths(self.formats)

    @property
    def control_scales(self) -> dict[str, float]:
        """The register of a step or a radius holds the paper's value times this."""
        return self.step_scales | _RADII

    @property
    def atan_table(self) -> tuple[int, ...]:
        return tables.atan_table(self.circuit.hardware.cordic_stages, self.circuit.bits.angle)

    @cached_property
    def exp_table(self) -> tuple[int, ...]:
        """Weight codes over the top octave of q. Each lower octave is one more shift to the right."""
        weight = self.formats["weight"]
        first = math.ldexp(self.rotated_unit / self.apertures, self.architecture.weight_octaves[1] - 1 + weight.frac)
        return tuple(
            min(code, weight.highest) for code in tables.exp_table(self.circuit.hardware.exp_table_bits, first)
        )

    @cached_property
    def tap_table(self) -> Codes:
        """The fractional-delay filter for each fraction of a sample, as [fraction, tap]."""
        fractions = 1 << self.formats["delay"].frac
        rows = [tables.interpolator(self.architecture.taps, i / fractions) for i in range(fractions)]
        return np.rint(np.ldexp(rows, self.formats["tap"].frac)).astype(np.int64)

    @property
    def initial_weight(self) -> int:
        return self.exp_table[0] >> (self.architecture.weight_octaves[1] - 1)

    @property
    def heavy_weight(self) -> int:
        """The architecture's heavy weight, as a code."""
        code = int(self.architecture.heavy_weight * self.apertures * self.initial_weight)
        return min(code, self.formats["weight"].highest - 1)

    @property
    def q_limits(self) -> tuple[int, int]:
        """The lowest and highest code of q."""
        low, high = self.architecture.weight_octaves
        return low << self.formats["q"].frac, (high << self.formats["q"].frac) - 1

    @property
    def packed_operand_bits(self) -> int:
        """The operand of `hardware.pack_weights`: I and Q side by side, with room between them for a product."""
        return self.formats["weight"].width + 2 * self.formats["rotated"].width

    def control_codes(self, controls: Controls) -> dict[str, int]:
        """The steps and R_ref as register codes. A value that its register cannot hold is refused."""
        # The register of a step exists even if the rule does not use that step.
        codes = dict.fromkeys(STEPS, 0)
        for name, scale in self.control_scales.items():
            value, register = getattr(controls, name), self.formats[name]
            least, most = (float(register.real(code)) / scale for code in (1, register.highest))
            if value and not least / 2 < value < most + least / 2:
                word = "bits.error or headroom.error" if name in _RADII else f"bits.step or loop.{name}"
                raise InputError(
                    f"{name} = {value:g} does not fit its register, which holds {least:.3g} to {most:.3g}: "
                    f"change {word}"
                )
            codes[name] = register.nearest_code(value * scale)
        return codes

    def front_end_codes(self, controls: Controls) -> dict[str, Codes]:
        """The front end's controls as codes, each as [aperture, ...]. A value that does not fit is refused."""
        checked(self.architecture, controls)
        codes = {}
        for name, (format, unit) in self.front_end_formats().items():
            values = np.array(getattr(controls, name))
            codes[name] = np.rint(np.ldexp(values / unit, format.frac)).astype(np.int64)
            if (outside := np.abs(values) > unit * 2.0**format.range_log2).any():
                raise InputError(
                    f"the front end's {name} of aperture {np.argwhere(outside)[0, 0]} is {values[outside][0]:.4g}, "
                    f"and its register holds ±{unit * 2.0**format.range_log2:.4g}"
                )
            codes[name] = np.minimum(codes[name], format.highest)
        return codes

    def realised(self, controls: Controls) -> Controls:
        """The controls after rounding to their registers."""
        codes, front_end = self.control_codes(controls), self.front_end_codes(controls)
        scales = self.control_scales
        return controls.changed(
            {name: float(self.formats[name].real(codes[name])) / scales[name] for name in scales}
            | {name: format.real(front_end[name]) * unit for name, (format, unit) in self.front_end_formats().items()}
        )

    def front_end_formats(self) -> dict[str, tuple[Format, float]]:
        """Each control's format, and the real value of 1.0 in it."""
        if not self.architecture.taps:
            return {}
        f = self.combiner.formats
        formats = {
            "delay_samples": (f["delay"], 1.0),
            "dc": (f["adc"], self.combiner.full_scale),
            "correction": (f["coefficient"], 1.0),
        }
        if self.architecture.rail_delays:
            formats["rail_delay_samples"] = (f["rail_delay"], 1.0)
        return formats

    @cached_property
    def flag_words(self) -> dict[str, Signal]:
        """The words of saturation flags that the outermost part has."""
        return {
            word.name: Signal.of(word.name, FLAG, {}, word.flags, self.pipeline.stages[word.stage])
            for word in FLAG_WORDS
            if word.part == self.name and not self.requantizations.keys().isdisjoint(word.flags)
        }

    def _refuse_clocks_with_no_block(self) -> None:
        if absent := [block for block in self.circuit.extra_clocks.in_use() if block not in self.blocks_with_clocks]:
            settings = ", ".join(f"extra_clocks.{block} = 0" for block in absent)
            raise InputError(f"this design has no {' or '.join(absent)} that can take extra clocks: set {settings}")

    def _refuse_what_the_model_cannot_hold(self) -> None:
        for name, step in self.requantizations.items():
            if step.working_bits > _MODEL_BITS:
                raise InputError(
                    f"{name} would need {step.working_bits} bits on its way from {step.source} to {step.target}, "
                    f"and the model holds {_MODEL_BITS} exactly: {self._way_to_fewer_bits(name)}"
                )

    def _way_to_fewer_bits(self, name: str) -> str:
        step = {"phi": "mu_phi", "theta": "mu_theta", "theta_g": "mu_g", "q": "mu_q"}.get(name.rpartition("_")[0])
        if step is None:
            return "use shorter words in [bits], or less extreme values in [headroom]"
        return (
            f"use fewer than bits.step = {self.circuit.bits.step} and bits.gradient = {self.circuit.bits.gradient}, "
            f"or a less extreme value than loop.{step} = {getattr(self.circuit.loop, step)}"
        )
