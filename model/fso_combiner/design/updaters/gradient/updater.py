"""What the paper's rule and the robust rule share: every beat, each parameter takes a step along its gradient."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from fso_combiner.config.circuit import Circuit
from fso_combiner.config.hardware import HardwareConfig
from fso_combiner.config.loop import GEARED_LOOPS, STEPS
from fso_combiner.design.architecture import THETA_G_MODES, Delays
from fso_combiner.design.format import Cuts, Format, Formats, Requantizations, range_above
from fso_combiner.design.pipeline import Pipeline, Stages, data_path_values, stages_among
from fso_combiner.design.traces import AXES, CIRCULAR, MATRIX, PER_APERTURE, Trace
from fso_combiner.design.updaters.gradient import cost, gears
from fso_combiner.design.updaters.gradient.constants import JONES_STEP_FRAC, JONES_UNIT_RAD
from fso_combiner.design.updaters.gradient.stages import STAGES
from fso_combiner.design.updaters.updater import Minimum, Multipliers, Remedy, Updater

_LN2 = 0.6931471805599453
_STEP_HEADROOM_BITS = 2
"""A step register can be raised to at least four times its configured value."""
_ANGLE_GRADIENT_GROWTH = {"rotated": 3, "weighted": 1}
_WEIGHT_GRADIENT_GROWTH = {"rotated": 4, "weighted": 3}
"""The integer bits that a gradient has beyond its operand. pn·V needs fewer, because it seldom fills its range."""
_TURN_STEPS_LOG2 = 3
"""A Jones matrix may be behind by 2^this steps. A longer backlog would only make it overshoot."""


class Limits(NamedTuple):
    """The two limits of a step: gradient noise, and stability with a round trip of τ samples.

    docs/algorithm.md says where the numbers come from.
    """

    noise: float
    delay: float

    def step(self, round_trip: int, noise_factor: float, delay_factor: float = 1.0) -> float:
        return 1 / (1 / (self.noise * noise_factor) + round_trip / (self.delay * delay_factor))


class Operands(NamedTuple):
    """The signal that each kind of gradient multiplies: "rotated" for V, or "weighted" for pn·V."""

    angles: str
    weights: str


class GradientUpdater(Updater):
    formulas = STAGES
    word_keys = ("bits.feedback", "bits.gradient", "bits.step", "headroom.feedback", "headroom.gradient")
    holds_in_fades = True
    limits: ClassVar[Mapping[str, Limits]]
    """By step. For the loops of a single aperture, the step is N times the limit."""
    is_robust: ClassVar[bool] = False
    """The Verilog's ROBUST."""

    @property
    @abstractmethod
    def operands(self) -> Operands: ...

    @abstractmethod
    def weight_steps(self, round_trip: int, noise_factor: float) -> dict[str, float]:
        """The derived `mu_q` and `mu_c` at the paper's R_ref."""

    @abstractmethod
    def gradient_degrees(self) -> dict[str, int]:
        """By step: the step's gradient grows as the output's amplitude raised to this power."""

    @property
    def electorates(self) -> tuple[gears.Electorate, ...]:
        """The voters on each loop's gear, in the order of `GEARED_LOOPS`."""
        return gears.electorates(self.shape.apertures, self.shape.axes)

    @property
    def weights_both_sides(self) -> bool:
        return super().weights_both_sides or (self.shape.jones and self.operands.angles == "weighted")

    def derived_steps(self) -> dict[str, float]:
        """Each step falls as much as its gradient grows with the output, so no loop gain depends on R_ref."""
        degrees = self.gradient_degrees()
        return {name: step / self.shape.growth(degrees[name]) for name, step in self.unscaled_steps().items()}

    def unscaled_steps(self) -> dict[str, float]:
        """The derived steps at the paper's R_ref."""
        shape, limits, delays = self.shape, self.limits, self.shape.delays
        theta_delay = shape.jones_delay if shape.jones else delays.angle
        phi_trip, theta_trip, weight_trip, theta_g_trip = (
            shape.lanes * (delay + 1)
            for delay in (delays.angle, theta_delay, delays.weight, delays.theta_g + theta_delay - delays.angle)
        )
        # Fewer gradient lanes make the mean gradient noisier.
        noise_factor = math.sqrt(shape.gradient_lanes / shape.lanes)
        weight = self.weight_steps(weight_trip, noise_factor)
        return {
            "mu_phi": shape.apertures * limits["mu_phi"].step(phi_trip, noise_factor),
            "mu_theta": shape.apertures * limits["mu_theta"].step(theta_trip, noise_factor),
            "mu_q": weight["mu_q"],
            "mu_g": limits["mu_g"].step(theta_g_trip, noise_factor / math.sqrt(shape.apertures)),
            "mu_c": weight["mu_c"],
        }

    def step_scales(self, rotated_unit: float) -> dict[str, float]:
        """The hardware's gradients are means over the lanes, its angles are in turns, and its q is in octaves."""
        shape = self.shape
        per_turn = shape.lanes / math.tau
        per_tilt = shape.lanes / JONES_UNIT_RAD if shape.jones else per_turn
        # The two sides of the circular basis hold twice the power of x and y. With one output there is no such basis.
        basis = 2 if shape.outputs == 1 else 1
        return {
            "mu_phi": basis * per_turn,
            "mu_theta": basis * per_tilt,
            "mu_q": shape.lanes / _LN2,
            "mu_g": 4 * per_tilt,
        }

    @property
    def blocks_with_clocks(self) -> set[str]:
        blocks = {"output_powers", "radius_error", "lane_mean", "angle_gradients", "weight_gradient"}
        blocks |= {"angle_accumulator", "weight_accumulator"}
        if self.shape.theta_g != "off":
            blocks.add("global_gradient")
        if self.shape.jones:
            blocks.add("jones_accumulator")
        return blocks

    def pipeline(self, hardware: HardwareConfig) -> Pipeline:
        shape = self.shape
        switches = {"ROBUST": self.is_robust, "GEARS": shape.gears, "THETA_G_MODE": THETA_G_MODES.index(shape.theta_g)}
        at = stages_among(self.formulas.solved(data_path_values(shape, hardware) | switches))
        angle_delay = at["phi"] - at["angle"] + hardware.extra_delay
        delays = Delays(
            angle=angle_delay,
            weight=at["exp"] - at["weight"] + hardware.extra_delay,
            theta_g=angle_delay + 1 + at["theta_g"] - at["theta_g_join"],
        )
        jones_delay = at["quaternion"] - at["jones"] + hardware.extra_delay if shape.jones else 0
        return Pipeline(at, delays, jones_delay, max(at["lock"], at["theta"]) - (at["theta"] - 1), self._gear_beats(at))

    def _gear_beats(self, at: Stages) -> int:
        if not self.shape.gears:
            return 0
        sums = (at[name] for name in ("phi", "theta", "q", "theta_g"))
        last_vote = max(stage + loop.voters for stage, loop in zip(sums, self.electorates, strict=True))
        return gears.block_beats(self.shape.lanes, last_vote + gears.COUNTING_CLOCKS)

    def formats(
        self, circuit: Circuit, f: Formats, rotated_unit: float, steps: Mapping[str, float]
    ) -> dict[str, Format]:
        bits, more, growth = circuit.bits, circuit.headroom, self.shape.growth_bits
        angles, weights = self.operands

        def product_range(operand: str, other_degree: int) -> int:
            """The operand's range, moved by what its product with a signal of this degree gains from R_ref."""
            degree = 1 if operand == "weighted" else 0
            return f[operand].range_log2 - growth(degree) + growth(degree + other_degree)

        angle_range = product_range(angles, 1) + _ANGLE_GRADIENT_GROWTH[angles]
        weight_range = product_range(weights, 3) + _WEIGHT_GRADIENT_GROWTH[weights]
        own = {
            "feedback": Format.ranged(bits.feedback, 6 + growth(3) + more.feedback),
            "gradient_angle": Format.ranged(bits.gradient, angle_range + more.gradient),
            "gradient_q": Format.ranged(bits.gradient, weight_range + more.gradient),
            "gradient_g": Format.ranged(bits.gradient, 6 + growth(4) + more.gradient),
            "q_increment": f["q"],
        }
        # mu_c shares the format of mu_q.
        largest = {**steps, "mu_q": max(steps["mu_q"], steps["mu_c"])}
        for name in ("mu_phi", "mu_theta", "mu_q", "mu_g"):
            own[name] = Format.ranged(bits.step, range_above(largest[name]) + _STEP_HEADROOM_BITS, signed=False)
        if self.shape.jones:
            own["turn"] = Format(bits.phase - JONES_STEP_FRAC + _TURN_STEPS_LOG2 + 1, bits.phase)
            own["quaternion"] = Format.ranged(16, 1)
        if self.shape.gears:
            own["gear"] = gears.GEAR_FORMAT
        return own

    def data_cuts(self, f: Formats) -> Cuts:
        return {"feedback": ((f["error"] * f["output"]).summed(2), "feedback")}

    def update_cuts(self, f: Formats) -> Cuts:
        lanes, halvings = self.shape.gradient_lanes, self.shape.outputs - 1
        angle_operand, q_operand = (f[name] for name in self.operands)
        return {
            "gradient_phi": ((angle_operand * f["sum"]).summed(4).mean(lanes), "gradient_angle"),
            "gradient_theta": ((angle_operand * f["sum"]).summed(4).mean(lanes), "gradient_angle"),
            "gradient_q": ((q_operand * f["feedback"]).summed(4).halved(halvings).mean(lanes), "gradient_q"),
            "gradient_g": ((f["error"].summed(2) * f["error"]).mean(lanes), "gradient_g"),
            "phi_increment": (f["mu_phi"] * f["gradient_angle"], "phase"),
            "theta_increment": (f["mu_theta"] * f["gradient_angle"], "phase"),
            "theta_g_increment": (f["mu_g"] * f["gradient_g"], "phase"),
            "q_increment": (f["mu_q"] * f["gradient_q"], "q_increment"),
        }

    def minima(self, f: Formats) -> list[Minimum]:
        if not self.shape.jones:
            return []
        return [Minimum("phase", JONES_STEP_FRAC + 2, "a Jones matrix's step would be below its resolution")]

    def traces(self) -> list[Trace]:
        """A trace whose format this rule lacks is left out by `signals`."""
        shape, axes = self.shape, AXES if self.shape.jones else ()
        traces = [
            Trace("error", "error", ("gradient_lane",), ("x", "y")),
            Trace("feedback", "feedback", ("gradient_lane",), CIRCULAR),
            Trace("gradient_phi", "gradient_angle", PER_APERTURE),
            Trace("gradient_theta", "gradient_angle", PER_APERTURE, axes),
            Trace("gradient_q", "gradient_q", PER_APERTURE),
        ]
        if shape.theta_g != "off":
            traces.append(Trace("gradient_g", "gradient_g", (), axes))
        traces += [
            Trace("gradient_c", "gradient_c"),
            Trace("q_increment", "q_increment", PER_APERTURE),
            Trace("phi", "phase", PER_APERTURE),
            Trace("omega", "omega", PER_APERTURE),
        ]
        if shape.jones:
            traces += [
                Trace("turn", "turn", PER_APERTURE, AXES),
                Trace("quaternion", "quaternion", PER_APERTURE, MATRIX),
            ]
        else:
            traces += [Trace("theta", "phase", PER_APERTURE), Trace("theta_g", "phase")]
        traces += [Trace("q", "q", PER_APERTURE), Trace("faint", "votes", PER_APERTURE)]
        return [*traces, Trace("gears", "gear", (), GEARED_LOOPS)]

    def parameters(self, f: Formats, cuts: Requantizations, stages: Stages, rotated_unit: float) -> dict[str, int]:
        same_name = "feedback gradient_q gradient_g phi_increment theta_increment theta_g_increment q_increment"
        return {
            "ROBUST": int(self.is_robust),
            "FEEDBACK_WIDTH": f["feedback"].width,
            "GRADIENT_WIDTH": f["gradient_q"].width,
            "Q_INCREMENT_WIDTH": f["q_increment"].width,
            **{f"{name.upper()}_SHIFT": cuts[name].shift for name in same_name.split()},
            "GRADIENT_ANGLE_SHIFT": cuts["gradient_phi"].shift,
            "GRADIENT_ANGLE_STAGE": stages["gradient_phi"],
            "GRADIENT_Q_STAGE": stages["gradient_q"],
        }

    def structures(self, f: Formats) -> dict[str, float]:
        return cost.structures(self.shape, f, *self.operands)

    def multipliers(self, f: Formats) -> list[Multipliers]:
        return cost.multipliers(self.shape, f, *self.operands)

    def remedies(self, circuit: Circuit) -> list[Remedy]:
        remedies = [
            Remedy({f"loop.{name}": "auto" for name in STEPS}, "the derived steps suit the apertures, lanes and delay"),
            Remedy({"loop.gears": "auto"}, "each loop then lowers its own step while the air is calm"),
            Remedy({"loop.error": "single_radius"}, "the rings are not distinct before a matched filter"),
            Remedy(
                {"loop.rule": "predictive"}, "it does not mind loop delay, and has none of the radius error's noise"
            ),
        ]
        if self.shape.outputs == 2:
            remedies.append(Remedy({"loop.polarization": "jones"}, "it can undo any Jones matrix"))
        return remedies + self.shared_remedies(circuit)
