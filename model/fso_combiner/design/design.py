"""One object from which the model's formats, the Verilog's parameters and the vector manifest all come."""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.controls import FRONT_END_CONTROLS, Controls
from fso_combiner.config.loop import STEPS
from fso_combiner.design import matrix, tables
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.bounds import cordic_truncation_error
from fso_combiner.design.format import Format
from fso_combiner.design.formats import requantizations, signal_formats, word_keys
from fso_combiner.design.front_end import front_end_controls, latency_samples
from fso_combiner.design.options import undelayed_architecture
from fso_combiner.design.pipeline import NO_DELAYS, Pipeline, plan_pipeline
from fso_combiner.design.updaters.gradient.gears import block_beats
from fso_combiner.design.updaters.updater import Remedy

DSP_OPERAND_BITS = (27, 18)
"""The widths of the two operands of an UltraScale+ multiplier."""
_RADII = {"r_ref": 1.0, "r_spacing": 1.0}
_MODEL_BITS = 62
"""The model's integers have 64 bits. A rounding's carry needs one of them, and an unsigned word's sign another."""
_UNCLAMPED_OCTAVES = (-60, 60)
"""The paper has no clamp. These only keep a diverging loop finite."""


class Design:
    """The hardware that a configuration describes. It is refused if the model's integers cannot hold it exactly."""

    def __init__(self, config: Config) -> None:
        hardware, loop = config.hardware, config.loop
        self.config = config
        self.apertures = config.link.apertures
        self.lanes = hardware.lanes
        undelayed = undelayed_architecture(config)
        self.gradient_lanes = undelayed.gradient_lanes
        self.pipeline: Pipeline
        self._inner_core = Design(matrix.core_config(config, undelayed)) if undelayed.matrix else None
        if self._inner_core:
            self.architecture, self.pipeline = matrix.with_timing(undelayed, config, self._inner_core.pipeline)
        else:
            self.pipeline = plan_pipeline(undelayed, hardware)
            self.architecture = self.pipeline.delayed(undelayed)
        self.front_end = front_end_controls(config.front_end, self.apertures)
        """The front end's controls, before any register rounds them."""
        self.latency_samples = latency_samples(config.front_end)
        """For an aperture with no skew, output sample k belongs to input sample k minus this."""
        self.full_scale = tables.adc_full_scale(hardware.adc_backoff_db)
        """The ADC's full scale in real units."""
        self.rotated_unit = self.full_scale / tables.cordic_gain(hardware.cordic_stages)
        """The real value of a rotated signal of 1.0. The weights carry this factor, so that S is in real units."""

        wanted = self.architecture.controls(loop).changed(self.front_end)
        derived = self.architecture.updater.derived_steps()
        self.step_scales = self.architecture.updater.step_scales(self.rotated_unit)
        """A step register holds the paper's step times this."""
        steps = {name: (getattr(wanted, name) or derived[name]) * self.step_scales.get(name, 0.0) for name in derived}
        self.formats = signal_formats(config, self.architecture, self.rotated_unit, steps)
        self.requantizations = requantizations(config, self.architecture, self.formats)
        self._refuse_what_cannot_work()
        self.controls = self.realised(wanted)
        """The controls at reset, as the registers hold them."""

    @property
    def core(self) -> "Design":
        """The design of `fso_core`. On the matrix path that is the loop on one lane, and otherwise this design."""
        return self._inner_core or self

    def core_controls(self, controls: Controls) -> Controls:
        """The controls as `core` takes them."""
        if not self._inner_core:
            return controls
        no_front_end = dict.fromkeys((*FRONT_END_CONTROLS, "rail_delay_samples"), ())
        return controls.changed(no_front_end | {"startup_samples": controls.startup_beats(self.lanes)})

    @cached_property
    def columns(self) -> "Design":
        """The design that computes the matrices' columns on the matrix path. It is the core, with longer words."""
        path = copy.copy(self.core)
        path.formats = path.formats | matrix.column_formats(self.formats)
        path.requantizations = requantizations(path.config, replace(path.architecture, apertures=1), path.formats)
        return path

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
        lock = self.architecture.lock
        return replace(
            self.architecture,
            lanes=1,
            gradient_lanes=1,
            delays=NO_DELAYS,
            jones_delay=0,
            lock=lock and lock._replace(window_beats=lock.window_beats * self.lanes, delay=0),
            weight_octaves=_UNCLAMPED_OCTAVES,
            matrix=None,
            gear_beats=block_beats(lanes=1) if self.architecture.gears else 0,
        )

    @property
    def ideal_controls(self) -> Controls:
        """The controls of `ideal`, which no register rounds."""
        return self.ideal.controls(self.config.loop).changed(self.front_end)

    @property
    def word_keys(self) -> frozenset[str]:
        """The keys of [bits] and [headroom], and the sizes of the tables, that change this design's arithmetic."""
        return word_keys(self.architecture)

    @property
    def widths(self) -> dict[str, int]:
        """The bits in each format."""
        return {name: format.width for name, format in self.formats.items()}

    @property
    def operand_widths(self) -> dict[str, int]:
        """The bits of each format at a signed multiplier, where an unsigned word needs one more."""
        return {name: format.width if format.signed else format.width + 1 for name, format in self.formats.items()}

    def remedies(self) -> list[Remedy]:
        """The updater's remedies that change this configuration and can be built. Each lists only what it changes."""
        now, found = self.config.flat(), []
        for remedy in self.architecture.updater.remedies(self.config):
            changes = {key: value for key, value in remedy.settings.items() if value != now[key]}
            try:
                Design(self.config.override(changes))
            except InputError:
                continue
            if changes:
                found.append(remedy._replace(settings=changes))
        return found

    @property
    def atan_table(self) -> tuple[int, ...]:
        return tables.atan_table(self.config.hardware.cordic_stages, self.config.bits.angle)

    @cached_property
    def exp_table(self) -> tuple[int, ...]:
        """Weight codes over the top octave of q. Each lower octave is one more shift to the right."""
        weight = self.formats["weight"]
        first = math.ldexp(self.rotated_unit / self.apertures, self.architecture.weight_octaves[1] - 1 + weight.frac)
        return tuple(min(code, weight.highest) for code in tables.exp_table(self.config.hardware.exp_table_bits, first))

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
        # A vector set writes them in this order.
        codes = dict.fromkeys(("mu_c", *STEPS), 0)
        for name, scale in (self.step_scales | _RADII).items():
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
        self.architecture.checked(controls)
        codes = {}
        for name, (format, unit) in self._front_end_formats().items():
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
        scales = self.step_scales | _RADII
        return controls.changed(
            {name: float(self.formats[name].real(codes[name])) / scales[name] for name in scales}
            | {name: format.real(front_end[name]) * unit for name, (format, unit) in self._front_end_formats().items()}
        )

    def _front_end_formats(self) -> dict[str, tuple[Format, float]]:
        """Each control's format, and the real value of 1.0 in it."""
        if not self.architecture.taps:
            return {}
        f = self.formats
        formats = {
            "delay_samples": (f["delay"], 1.0),
            "dc": (f["adc"], self.full_scale),
            "correction": (f["coefficient"], 1.0),
        }
        if self.architecture.rail_delays:
            formats["rail_delay_samples"] = (f["rail_delay"], 1.0)
        return formats

    def _refuse_what_cannot_work(self) -> None:
        bits, hardware, f = self.config.bits, self.config.hardware, self.formats
        low_octave, high_octave = self.architecture.weight_octaves
        # The CORDIC does not saturate. So the largest input and the truncation errors together must stay within ±4.
        gain = tables.cordic_gain(hardware.cordic_stages)
        spare_codes = cordic_truncation_error(hardware.cordic_stages) + 1
        least = [
            (
                "cordic",
                3 + math.ceil(math.log2(spare_codes / (4 - 2 * math.sqrt(2) * gain))),
                f"{hardware.cordic_stages} CORDIC stages could overflow",
            ),
            ("weight", high_octave - low_octave + 1, "the weight at the lower clamp of q could be zero"),
            ("phase", bits.angle, "the accumulators would be shorter than bits.angle"),
            ("q", bits.q - f["q"].frac + hardware.exp_table_bits, "q would not address the whole exponential table"),
            *self.architecture.updater.minima(f),
        ]
        for name, needed, reason in sorted(least, key=lambda rule: -rule[1]):
            if getattr(bits, name) < needed:
                raise InputError(f"bits.{name} = {getattr(bits, name)} is too few, as {reason}: use {needed} or more")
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
            f"use fewer than bits.step = {self.config.bits.step} and bits.gradient = {self.config.bits.gradient}, "
            f"or a less extreme value than loop.{step} = {getattr(self.config.loop, step)}"
        )
