"""The rule that measures the channel in each block, and predicts it across the loop delay."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from fso_combiner.base.errors import InputError
from fso_combiner.config.circuit import Circuit
from fso_combiner.config.controls import Controls
from fso_combiner.config.hardware import HardwareConfig
from fso_combiner.config.loop import STEPS
from fso_combiner.design import tables
from fso_combiner.design.architecture import Delays
from fso_combiner.design.flags import MEANS
from fso_combiner.design.format import Cuts, Format, Formats, Requantizations, range_above
from fso_combiner.design.pipeline import Pipeline, Stages, data_path_values, stages_among
from fso_combiner.design.traces import CIRCULAR, PER_APERTURE, SIDES, Trace
from fso_combiner.design.updaters.predictive import constants, cost
from fso_combiner.design.updaters.predictive.constants import LOG_FRAC, MEASUREMENT_BLOCK_SAMPLES
from fso_combiner.design.updaters.predictive.stages import STAGES
from fso_combiner.design.updaters.updater import Multipliers, Remedy, Updater


class Offsets(NamedTuple):
    """The codes that tie the rule's logarithms to real units."""

    noise_floor: int
    merit: int
    share: int
    level: int


class PredictiveUpdater(Updater):
    formulas = STAGES
    word_keys = ("bits.correlation",)
    detects_lock = True
    # The observers follow the noise long before a window of the lock detector ends.
    holds_in_fades = False

    @property
    def block_beats(self) -> int:
        return MEASUREMENT_BLOCK_SAMPLES // self.shape.lanes

    @property
    def measured_samples(self) -> int:
        """How many samples of a block are measured: those on the gradient lanes."""
        return self.block_beats * self.shape.gradient_lanes

    @property
    def lead(self) -> int:
        """Blocks from an observer's estimate to its use."""
        return self.shape.delays.angle // self.block_beats

    @property
    def curve(self) -> int:
        """Over the lead, an acceleration adds this many times itself to the angle."""
        return self.lead * (self.lead - 1) // 2

    @property
    def level_shift(self) -> int:
        """In each block, the common gain moves by 2^−this of its error."""
        return max((self.shape.delays.weight // self.block_beats).bit_length(), 3)

    @property
    def lit_octaves(self) -> int:
        """An aperture has a signal if the logarithm of its SNR is above this. Noise alone shows 1 / samples."""
        return constants.LIT_MARGIN - (self.measured_samples.bit_length() - 1)

    @staticmethod
    def arctan_table(atan_table: tuple[int, ...], f: Formats) -> tuple[int, ...]:
        """The angles of the CORDIC that measures an angle: an eighth of a turn, and then those of the data path's."""
        return (1 << f["angle"].width - 3, *atan_table)[: min(len(atan_table), constants.MOST_ARCTAN_STAGES)]

    def offsets(self, f: Formats, unit: float) -> Offsets:
        """`unit` is the real value of a rotated signal of 1.0."""
        floor = f["field_power"].nearest_code(math.ldexp(constants.expected_power(unit), constants.NOISE_FLOOR_LOG2))
        return Offsets(
            noise_floor=max(floor, 1),
            merit=((f["correlation"].frac - constants.MERIT_OCTAVES[0]) << LOG_FRAC) - tables.log2_code(unit, LOG_FRAC),
            share=(LOG_FRAC << LOG_FRAC) + tables.log2_code(self.shape.apertures, LOG_FRAC),
            level=round(math.ldexp(f["sum_power"].frac - f["r_ref"].frac + constants.LEVEL_OCTAVES, LOG_FRAC)),
        )

    @classmethod
    def check(cls, circuit: Circuit) -> None:
        loop, hardware = circuit.loop, circuit.hardware
        least_lanes = hardware.lanes * constants.LEAST_MEASURED_SAMPLES // MEASUREMENT_BLOCK_SAMPLES
        refusals = [
            (
                circuit.apertures < 3,
                f"link.apertures = {circuit.apertures}, as it needs two other apertures to measure the noise of one: "
                'use loop.rule = "robust"',
            ),
            (
                loop.polarization == "jones",
                'loop.polarization = "jones", as it predicts angles and a matrix has none: use loop.rule = "robust"',
            ),
            (
                circuit.signal_polarizations == 1,
                'link.polarizations = 1, as it tracks two polarisations: use loop.rule = "robust"',
            ),
            (loop.theta_g == "merged", 'loop.theta_g = "merged", as θg has an observer of its own: use "separate"'),
            (loop.error == "multi_radius", 'loop.error = "multi_radius", as it has no radius error: leave that out'),
            (
                hardware.gradient_lanes != "all" and hardware.gradient_lanes < least_lanes,
                f"hardware.gradient_lanes = {hardware.gradient_lanes}, as it would measure too few samples: "
                f"use {least_lanes} or more",
            ),
            (loop.gears not in (0, "auto"), f"loop.gears = {loop.gears}, as it has no steps to halve: use auto"),
            *((getattr(loop, name) != "auto", f"loop.{name}, as its gains are fixed: use auto") for name in STEPS),
        ]
        for refused, reason in refusals:
            if refused:
                raise InputError(f"the predictive rule does not take {reason}")

    def check_controls(self, controls: Controls) -> None:
        for name in STEPS:
            if getattr(controls, name):
                raise InputError(f"{name} is not a control of the predictive rule, whose gains are fixed")

    def pipeline(self, hardware: HardwareConfig) -> Pipeline:
        own = {"BLOCK_BEATS": self.block_beats, "MOST_ARCTAN_STAGES": constants.MOST_ARCTAN_STAGES}
        at = stages_among(self.formulas.solved(data_path_values(self.shape, hardware) | own))
        # The delays are whole blocks, so that one angle and one weight apply to all of a block.
        angle, weight = (
            -(-(round_trip + hardware.extra_delay) // self.block_beats) * self.block_beats
            for round_trip in (at["phi"] - at["angle"], at["exp"] - at["weight"])
        )
        return Pipeline(at, Delays(angle, weight, theta_g=angle))

    def formats(
        self, circuit: Circuit, f: Formats, rotated_unit: float, steps: Mapping[str, float]
    ) -> dict[str, Format]:
        bits, louder = circuit.bits.correlation, self.shape.growth_bits(1)
        # With an even range, power × power has the same binary point as correlation².
        own_range = (range_above(constants.expected_power(rotated_unit)) + 3) // 2 * 2
        observer_bits = circuit.bits.angle + constants.OBSERVER_BITS
        return {
            "field_power": Format.ranged(bits, own_range),
            "sum_power": Format.ranged(bits, 4 + 2 * louder),
            "correlation": Format.ranged(bits, (own_range + 4) // 2 + louder),
            "stokes": Format.ranged(bits, 5 + self.shape.growth_bits(4)),
            "log": constants.LOG,
            "observer": Format(observer_bits, observer_bits),
        }

    def update_cuts(self, f: Formats) -> Cuts:
        samples, stokes_term = self.measured_samples, f["error"].summed(4) * f["error"].summed(4)
        return {
            "field_power": ((f["rotated"] * f["rotated"]).summed(2).mean(samples), "field_power"),
            "sum_power": ((f["sum"] * f["sum"]).summed(2).mean(samples), "sum_power"),
            "correlation": ((f["rotated"] * f["sum"]).summed(2).mean(samples), "correlation"),
            "stokes": (stokes_term.mean(samples), "stokes"),
            "own_term": (f["weight"] * f["field_power"], "correlation"),
        }

    def traces(self) -> list[Trace]:
        stokes = [Trace("stokes", "stokes", (), ("re", "im"))] if self.shape.theta_g != "off" else []
        return [
            Trace("field_power", "field_power", PER_APERTURE, SIDES),
            Trace("sum_power", "sum_power", (), SIDES),
            Trace("correlation", "correlation", PER_APERTURE, CIRCULAR),
            *stokes,
            Trace("measured", "angle", PER_APERTURE, SIDES),
            Trace("branch_snr", "log", PER_APERTURE),
            Trace("phi", "phase", PER_APERTURE),
            Trace("theta", "phase", PER_APERTURE),
            Trace("theta_g", "phase"),
            Trace("q", "q", PER_APERTURE),
        ]

    def parameters(self, f: Formats, cuts: Requantizations, stages: Stages, rotated_unit: float) -> dict[str, int]:
        offsets = self.offsets(f, rotated_unit)
        values = {
            "PREDICTIVE": 1,
            "BLOCK_BEATS": self.block_beats,
            "MEAN_WIDTH": f["correlation"].width,
            **{f"{name.upper()}_SHIFT": cuts[name].shift for name in (*MEANS, "own_term")},
            "MEAN_STAGE": stages["correlation"],
            "NOISE_FLOOR": offsets.noise_floor,
            "MERIT_OFFSET": offsets.merit,
            "SHARE_OFFSET": offsets.share,
            "LEVEL_OFFSET": offsets.level,
            "LEVEL_SHIFT": self.level_shift,
            # fso_predictive_updater ignores these two. Released Verilog, which users still have, counts from them.
            "GRADIENT_ANGLE_STAGE": stages["measured"] - 1,
            "GRADIENT_Q_STAGE": stages["q"] - 3,
        }
        if self.shape.false_lock_guard:
            values["FALSE_LOCK_GUARD"] = 1
        return values

    def structures(self, f: Formats) -> dict[str, float]:
        return cost.structures(self.shape, f, self.block_beats)

    def multipliers(self, f: Formats) -> list[Multipliers]:
        return cost.multipliers(self.shape, f, self.lead, self.curve)

    def remedies(self, circuit: Circuit) -> list[Remedy]:
        return [
            Remedy({"loop.false_lock_guard": True}, "strong apertures can otherwise lock in a state where they cancel"),
            Remedy(
                {"loop.rule": "robust"}, "on a few lanes it follows faster phases, and it needs fewer live apertures"
            ),
            Remedy({"loop.rule": "robust", "loop.polarization": "jones"}, "it can undo any Jones matrix"),
            *self.shared_remedies(circuit),
        ]
