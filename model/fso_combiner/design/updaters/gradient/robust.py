"""The rule made for loop delay. docs/algorithm.md gives its reasons.

It adds two things to the paper's rule: a frequency ω for each phase, and a step for the weights' common gain.
"""

from collections.abc import Mapping
from types import MappingProxyType

from fso_combiner.config.circuit import Circuit
from fso_combiner.config.loop import GEAR
from fso_combiner.design.format import Cuts, Format, Formats, Requantizations, nearest_log2
from fso_combiner.design.pipeline import Stages
from fso_combiner.design.updaters.gradient import cost
from fso_combiner.design.updaters.gradient.constants import CLIPPED_LIFT_LOG2, VOTES
from fso_combiner.design.updaters.gradient.updater import GradientUpdater, Limits, Operands
from fso_combiner.design.updaters.updater import Minimum, Multipliers, Remedy

_MANY_APERTURES = 16
_OMEGA_RANGE_LOG2 = -6
"""The largest ω is 2^this turns per beat. A loop with twenty beats of delay cannot pull in a higher frequency."""
_FREQUENCY_GAIN = 1.6
_FREQUENCY_LEAK_SHIFT = 6
_SLEW_OCTAVES_PER_ROUND_TRIP = 0.55
_SCALED_STEP_BITS = 2
_GEARED_STEP_BITS = 5
"""The most bits that mu_q·Σp has beyond those of mu_q, without gears and with them."""


class RobustUpdater(GradientUpdater):
    detects_lock = True
    auto_gears = GEAR.high
    is_robust = True
    limits = MappingProxyType(
        {
            "mu_phi": Limits(1.2e-3, 0.25),
            "mu_theta": Limits(1e-3, 0.2),
            "mu_q": Limits(1.8e-3, 1.2),
            "mu_g": Limits(1.2e-3, 0.075),
            "mu_c": Limits(6e-4, 0.05),
        }
    )

    @property
    def blocks_with_clocks(self) -> set[str]:
        blocks = super().blocks_with_clocks | {"common_gradient", "weight_balance"}
        return blocks | {"dead_aperture"} if self.drops_dead else blocks

    @property
    def operands(self) -> Operands:
        return Operands("rotated", "rotated")

    @property
    def drops_dead(self) -> bool:
        return self.shape.lock is not None

    @property
    def lifts_gain(self) -> bool:
        """Whether the common gain aims higher in faint light, which draws the weights together."""
        return bool(self.shape.gears and self.shape.coherence_shift)

    @property
    def watches_level(self) -> bool:
        """Whether the output's mean power in each window of the lock detector can limit mu_q and stop the lift."""
        return self.shape.revision > 0 and self.shape.lock is not None

    @property
    def lift_log2(self) -> int:
        """The lift of a clipped beat is 2^this, in the units of c."""
        return CLIPPED_LIFT_LOG2 + self.shape.growth_bits(4)

    def lift_shift(self, f: Formats) -> int:
        """The same lift in codes of c. It stays within half the range of c, so that the common term cannot overflow."""
        return min(max(self.lift_log2 + f["gradient_c"].frac, 0), f["gradient_c"].width - 2)

    @property
    def frequency_shift(self) -> int:
        """Each beat, φ's increment is shifted right by this and added to its frequency ω."""
        return -nearest_log2(
            _FREQUENCY_GAIN * self.shape.lanes * self.unscaled_steps()["mu_phi"] / self.shape.apertures
        )

    @property
    def leak_shift(self) -> int:
        """Each beat, ω loses 2^−this of itself. The loop cannot observe the common frequency, so this leak holds it."""
        return self.frequency_shift + _FREQUENCY_LEAK_SHIFT

    @property
    def slew_log2(self) -> int:
        """In one beat, q moves by at most 2^this octaves."""
        return nearest_log2(_SLEW_OCTAVES_PER_ROUND_TRIP / (self.shape.delays.weight + 1))

    @staticmethod
    def own_term_shift(f: Formats) -> int:
        """The left shift that gives an aperture's own term of Δq the binary point of the common term."""
        return (f["mu_c"] * f["gradient_c"]).frac - (f["mu_q_scaled"] * f["gradient_q"]).frac

    def weight_steps(self, round_trip: int, noise_factor: float) -> dict[str, float]:
        # Among few apertures, one weight can carry most of the sum, and that raises its loop gain.
        delay_factor = min(self.shape.apertures / _MANY_APERTURES, 1.0)
        return {
            "mu_q": self.shape.apertures * self.limits["mu_q"].step(round_trip, noise_factor, delay_factor),
            "mu_c": self.limits["mu_c"].step(round_trip, noise_factor),
        }

    def gradient_degrees(self) -> dict[str, int]:
        return {"mu_phi": 1, "mu_theta": 1, "mu_q": 4, "mu_g": 4, "mu_c": 4}

    def step_scales(self, rotated_unit: float) -> dict[str, float]:
        scales, apertures = super().step_scales(rotated_unit), self.shape.apertures
        angles = {name: scales[name] * rotated_unit / apertures for name in ("mu_phi", "mu_theta")}
        return scales | angles | {"mu_q": scales["mu_q"] / apertures, "mu_c": scales["mu_q"]}

    def formats(
        self, circuit: Circuit, f: Formats, rotated_unit: float, steps: Mapping[str, float]
    ) -> dict[str, Format]:
        own = super().formats(circuit, f, rotated_unit, steps)
        mu_q, gradient_q = own["mu_q"], own["gradient_q"]
        # c must saturate no later than Σp·G. Otherwise an overload would subtract too much, and grow further.
        weights_growth = self.shape.growth_bits(4) - self.shape.growth_bits(3)
        gradient_c = Format.ranged(gradient_q.width, gradient_q.range_log2 + 1 + weights_growth)
        scaled_range = (mu_q * f["weight"].summed(self.shape.apertures)).range_log2
        # A geared step is small. If it were rounded coarsely, the own terms would not cancel the common term.
        scaled_bits = mu_q.width + (_GEARED_STEP_BITS if self.shape.gears else _SCALED_STEP_BITS)
        scaled_frac = min(mu_q.frac + gradient_c.frac - gradient_q.frac, scaled_bits - scaled_range)
        # With fewer bits the leak would have a dead zone, in which the common frequency could drift.
        omega_frac = f["phase"].frac + self.leak_shift
        own |= {
            "gradient_c": gradient_c,
            "mu_c": mu_q,
            "mu_q_scaled": Format(scaled_range + scaled_frac, scaled_frac, signed=False),
            "q_increment": Format(f["q"].frac + self.slew_log2 + 1, f["q"].frac),
            "omega": Format(omega_frac + _OMEGA_RANGE_LOG2 + 1, omega_frac),
        }
        if self.drops_dead:
            own["votes"] = VOTES
        return own

    def update_cuts(self, f: Formats) -> Cuts:
        own = f["mu_q_scaled"] * f["gradient_q"]
        common = Format(f["mu_c"].width + 1, f["mu_c"].frac) * f["gradient_c"]
        both = Format(max(own.width + common.frac - own.frac, common.width), common.frac).summed(2)
        return super().update_cuts(f) | {
            "gradient_c": ((f["error"] * f["error"]).summed(2).mean(self.shape.gradient_lanes), "gradient_c"),
            "mu_q_scaled": (f["mu_q"] * f["weight"].summed(self.shape.apertures), "mu_q_scaled"),
            "q_increment": (both, "q_increment"),
        }

    def minima(self, f: Formats) -> list[Minimum]:
        return [
            Minimum(
                "q", f["q"].width - f["q_increment"].width + 2, "the slew limit of q would be below its resolution"
            ),
            Minimum("phase", 8, "the frequency ω could not move φ"),
            *super().minima(f),
        ]

    def parameters(self, f: Formats, cuts: Requantizations, stages: Stages, rotated_unit: float) -> dict[str, int]:
        lift = {"LIFT_SHIFT": self.lift_shift(f)} if self.lifts_gain else {}
        return super().parameters(f, cuts, stages, rotated_unit) | {
            **lift,
            **({"REVISION": self.shape.revision} if self.watches_level else {}),
            "SCALED_STEP_WIDTH": f["mu_q_scaled"].width,
            "OMEGA_WIDTH": f["omega"].width,
            "GRADIENT_C_SHIFT": cuts["gradient_c"].shift,
            "SCALED_STEP_SHIFT": cuts["mu_q_scaled"].shift,
            "FREQUENCY_SHIFT": self.frequency_shift,
            "LEAK_SHIFT": self.leak_shift,
            "Q_OWN_ALIGN": self.own_term_shift(f),
        }

    def structures(self, f: Formats) -> dict[str, float]:
        return super().structures(f) | cost.robust_structures(self.shape, f, self.drops_dead)

    def multipliers(self, f: Formats) -> list[Multipliers]:
        return super().multipliers(f) + cost.robust_multipliers(self.shape, f)

    def remedies(self, circuit: Circuit) -> list[Remedy]:
        remedies = super().remedies(circuit)
        if self.shape.lock:
            remedies.append(Remedy({"loop.coherent_lock": True}, "dead apertures are then dropped in faint light too"))
        else:
            remedies.append(Remedy({"loop.lock_samples": "auto"}, "the lock detector also drops dead apertures"))
        return remedies
