"""The loop's steps and constants, derived from apertures, lanes and delay."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from fso_combiner.config.controls import Controls
from fso_combiner.config.loop import LoopConfig
from fso_combiner.design.pipeline import Delays


class _Limits(NamedTuple):
    """A step is held down twice: by gradient noise, and by stability over a round trip of τ samples."""

    noise: float
    delay: float

    def step(self, round_trip: int, noise_factor: float, delay_factor: float = 1.0) -> float:
        return 1 / (1 / (self.noise * noise_factor) + round_trip / (self.delay * delay_factor))


# Per aperture, but for θg and the common gain. docs/algorithm.md says where the numbers come from.
_LIMITS = {
    "paper": {
        "mu_phi": _Limits(3e-3, 0.13),
        "mu_theta": _Limits(1e-3, 0.2),
        "mu_q": _Limits(2e-3, 0.06),
        "mu_g": _Limits(1e-3, 0.05),
    },
    "robust": {
        "mu_phi": _Limits(1.2e-3, 0.25),
        "mu_theta": _Limits(1e-3, 0.2),
        "mu_q": _Limits(1.8e-3, 1.2),
        "mu_g": _Limits(1.2e-3, 0.075),
        "mu_c": _Limits(6e-4, 0.05),
    },
}
_QAM16_RING_SPACING = 0.8
"""Its rings have 0.2, 1 and 1.8 times the mean power."""
_LN10 = 2.302585092994046
_MANY_APERTURES = 16
_FREQUENCY_GAIN = 1.6
_FREQUENCY_LEAK_SHIFT = 6
_SLEW_OCTAVES_PER_ROUND_TRIP = 0.55


@dataclass(frozen=True)
class Architecture:
    """All that fixes the loop's equations, apart from the run-time controls and the word lengths."""

    apertures: int
    lanes: int
    gradient_lanes: int
    delays: Delays
    robust: bool
    q_with_pn: bool
    multi_radius: bool
    theta_g: str
    weight_octaves: tuple[int, int]
    """log2(N·pn) is clamped to this range."""

    def derived_steps(self) -> dict[str, float]:
        limits = _LIMITS["robust" if self.robust else "paper"]
        angle_trip, weight_trip, theta_g_trip = (self.lanes * (delay + 1) for delay in self.delays)
        # Fewer gradient lanes make the same mean gradient noisier.
        quiet = math.sqrt(self.gradient_lanes / self.lanes)
        # Among few apertures one weight can carry most of the sum, and its loop gain grows with it.
        spread = min(self.apertures / _MANY_APERTURES, 1.0) if self.robust else 1.0
        pn_in_update = self.robust or self.q_with_pn
        return {
            "mu_phi": self.apertures * limits["mu_phi"].step(angle_trip, quiet),
            "mu_theta": self.apertures * limits["mu_theta"].step(angle_trip, quiet),
            "mu_q": (self.apertures if pn_in_update else 1) * limits["mu_q"].step(weight_trip, quiet, spread),
            "mu_g": limits["mu_g"].step(theta_g_trip, quiet / math.sqrt(self.apertures)),
            "mu_c": limits["mu_c"].step(weight_trip, quiet) if self.robust else 0.0,
        }

    def controls(self, loop: LoopConfig) -> Controls:
        """The configured controls, with each auto step derived."""
        steps = {name: getattr(loop, name) for name in self.derived_steps() if getattr(loop, name) != "auto"}
        if loop.weight_base == "10":
            steps |= {name: steps[name] * _LN10 for name in steps.keys() & {"mu_q", "mu_c"}}
        spacing = _QAM16_RING_SPACING * loop.r_ref if self.multi_radius else 0.0
        controls = Controls(r_ref=loop.r_ref, r_spacing=spacing, startup_samples=loop.startup_samples)
        return controls.changed(self.derived_steps() | steps)

    @property
    def frequency_shift(self) -> int:
        """Robust rule: each beat, this many halvings of φ's increment join its frequency ω."""
        gain = _FREQUENCY_GAIN * self.lanes * self.derived_steps()["mu_phi"] / self.apertures
        return -_nearest_log2(gain)

    @property
    def leak_shift(self) -> int:
        """Robust rule: ω leaks by this many halvings of itself, which anchors its unobservable common mode."""
        return self.frequency_shift + _FREQUENCY_LEAK_SHIFT

    @property
    def slew_log2(self) -> int:
        """Robust rule: q moves by at most 2 to this power, in octaves, per beat."""
        return _nearest_log2(_SLEW_OCTAVES_PER_ROUND_TRIP / (self.delays.weight + 1))


def _nearest_log2(value: float) -> int:
    # Exact operations only, so that every platform agrees.
    return math.frexp(value * math.sqrt(2))[1] - 1
