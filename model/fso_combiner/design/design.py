"""One object from which the model's formats, the Verilog's parameters and the vector manifest all come."""

import math
from dataclasses import replace
from functools import cached_property

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.design import tables
from fso_combiner.design.bounds import cordic_truncation_error
from fso_combiner.design.formats import gradient_operands, requantizations, signal_formats
from fso_combiner.design.pipeline import Delays, plan_pipeline
from fso_combiner.design.steps import Architecture

_LN2 = 0.6931471805599453
_RADII = {"r_ref": 1.0, "r_spacing": 1.0}
_MODEL_BITS = 62
"""The model's integers have 64 bits: one is left for a rounding's carry and one for the sign of an unsigned word."""
_UNCLAMPED_OCTAVES = (-60, 60)
"""The paper has no clamp. These only keep a diverging loop finite."""


class Design:
    """The hardware that a configuration describes. One that the integers cannot hold exactly is refused."""

    def __init__(self, config: Config) -> None:
        hardware, loop = config.hardware, config.loop
        self.config = config
        self.apertures = config.link.apertures
        self.lanes = hardware.lanes
        self.gradient_lanes = hardware.lanes if hardware.gradient_lanes == "all" else hardware.gradient_lanes
        if self.gradient_lanes > self.lanes:
            raise InputError(
                f"hardware.gradient_lanes = {self.gradient_lanes} is not allowed: "
                f"use at most hardware.lanes, which is {self.lanes}"
            )
        self.pipeline = plan_pipeline(config, self.gradient_lanes)
        self.architecture = Architecture(
            self.apertures,
            self.lanes,
            self.gradient_lanes,
            self.pipeline.delays,
            robust=loop.rule == "robust",
            q_with_pn=loop.weight_update == "with_pn",
            multi_radius=loop.error == "multi_radius",
            theta_g=loop.theta_g,
            weight_octaves=(hardware.weight_min_octaves, hardware.weight_max_octaves),
        )
        self.full_scale = tables.adc_full_scale(hardware.adc_backoff_db)
        """The ADC's full scale in real units."""
        self.rotated_unit = self.full_scale / tables.cordic_gain(hardware.cordic_stages)
        """The real value of a rotated signal of 1.0. The weights carry this factor, so that S is in real units."""

        wanted = self.architecture.controls(loop)
        derived = self.architecture.derived_steps()
        self.step_scales = self._step_scales()
        """A step register holds the paper's step times this."""
        steps = {name: (getattr(wanted, name) or derived[name]) * self.step_scales.get(name, 0.0) for name in derived}
        self.formats = signal_formats(config, self.architecture, self.rotated_unit / self.apertures, steps)
        self.requantizations = requantizations(config, self.architecture, self.formats)
        self._refuse_what_cannot_work()
        self.controls = self.realised(wanted)
        """The controls at reset, as the registers hold them."""

    @property
    def ideal(self) -> Architecture:
        """The same rule as the paper runs it: every sample, with no delay and no clamp."""
        return replace(self.architecture, lanes=1, gradient_lanes=1, delays=Delays(), weight_octaves=_UNCLAMPED_OCTAVES)

    @property
    def atan_table(self) -> tuple[int, ...]:
        return tables.atan_table(self.config.hardware.cordic_stages, self.config.bits.angle)

    @cached_property
    def exp_table(self) -> tuple[int, ...]:
        """Weight codes over the top octave of q. Each lower octave is one more shift to the right."""
        weight = self.formats["weight"]
        first = math.ldexp(self.rotated_unit / self.apertures, self.architecture.weight_octaves[1] - 1 + weight.frac)
        return tuple(min(code, weight.highest) for code in tables.exp_table(self.config.hardware.exp_table_bits, first))

    @property
    def initial_weight(self) -> int:
        return self.exp_table[0] >> (self.architecture.weight_octaves[1] - 1)

    @property
    def q_limits(self) -> tuple[int, int]:
        """The lowest and highest code of q."""
        low, high = self.architecture.weight_octaves
        return low << self.formats["q"].frac, (high << self.formats["q"].frac) - 1

    @property
    def q_own_align(self) -> int:
        """Robust rule: the left shift that gives an aperture's own term of Δq the common term's binary point."""
        if not self.architecture.robust:
            return 0
        own = self.formats["mu_q_scaled"] * self.formats["gradient_q"]
        return self.requantizations["q_increment"].source.frac - own.frac

    @property
    def widest_multiplier_operand(self) -> int:
        """In bits, counting the sign that an unsigned operand needs in a signed multiplier."""
        f = self.formats
        operands = [f[name] for name in ("weight", "rotated", "sum", "output", "feedback", "gradient_q", "mu_q")]
        operands += [f[name] for name in gradient_operands(self.architecture)] + [f["error"].summed(2)]
        if self.architecture.robust:
            operands += [f["mu_q_scaled"], f["weight"].summed(self.apertures)]
        return max(operand.width + (not operand.signed) for operand in operands)

    def control_codes(self, controls: Controls) -> dict[str, int]:
        """The steps and R_ref as register codes. A value that its register cannot hold is refused."""
        codes = {"mu_c": 0}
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

    def realised(self, controls: Controls) -> Controls:
        """The controls after rounding to their registers."""
        codes = self.control_codes(controls)
        scales = self.step_scales | _RADII
        return controls.changed({name: float(self.formats[name].real(codes[name])) / scales[name] for name in scales})

    def _step_scales(self) -> dict[str, float]:
        # Gradients are lane means, angles are in turns and q is in octaves.
        per_turn, per_octave = self.lanes / math.tau, self.lanes / _LN2
        scales = {"mu_phi": per_turn, "mu_theta": per_turn, "mu_q": per_octave, "mu_g": 4 * per_turn}
        if self.architecture.robust:
            angle = per_turn * self.rotated_unit / self.apertures
            scales |= {"mu_phi": angle, "mu_theta": angle, "mu_q": per_octave / self.apertures, "mu_c": per_octave}
        elif not self.architecture.q_with_pn:
            scales["mu_q"] *= self.rotated_unit
        return scales

    def _refuse_what_cannot_work(self) -> None:
        bits, hardware, f = self.config.bits, self.config.hardware, self.formats
        low_octave, high_octave = self.architecture.weight_octaves
        # The CORDIC does not saturate, so its truncation errors must fit in what the largest input leaves of ±4.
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
        ]
        if self.architecture.robust:
            least += [
                ("q", bits.q - f["q_increment"].width + 2, "the slew limit of q would be below its resolution"),
                ("phase", 8, "the frequency ω could not move φ"),
            ]
        for name, needed, reason in sorted(least, key=lambda rule: -rule[1]):
            if getattr(bits, name) < needed:
                raise InputError(f"bits.{name} = {getattr(bits, name)} is too few, as {reason}: use {needed} or more")
        for name, step in self.requantizations.items():
            if step.working_bits > _MODEL_BITS:
                raise InputError(
                    f"{name} would need {step.working_bits} bits on its way from {step.source} to {step.target}, "
                    f"and the model holds {_MODEL_BITS} exactly: {self._remedy(name)}"
                )

    def _remedy(self, name: str) -> str:
        step = {"phi": "mu_phi", "theta": "mu_theta", "theta_g": "mu_g", "q": "mu_q"}.get(name.rpartition("_")[0])
        if step is None:
            return "use shorter words in [bits], or less extreme values in [headroom]"
        return (
            f"use fewer than bits.step = {self.config.bits.step} and bits.gradient = {self.config.bits.gradient}, "
            f"or a less extreme value than loop.{step} = {getattr(self.config.loop, step)}"
        )
