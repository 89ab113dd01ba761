"""The paper's rule: plain gradient steps."""

from types import MappingProxyType

from fso_combiner.config.circuit import Circuit
from fso_combiner.design.updaters.gradient.updater import GradientUpdater, Limits, Operands
from fso_combiner.design.updaters.updater import Remedy


class PaperUpdater(GradientUpdater):
    detects_lock = False
    limits = MappingProxyType(
        {
            "mu_phi": Limits(3e-3, 0.13),
            "mu_theta": Limits(1e-3, 0.2),
            "mu_q": Limits(2e-3, 0.06),
            "mu_g": Limits(1e-3, 0.05),
        }
    )

    @property
    def operands(self) -> Operands:
        # The paper's gradients have a factor pn, so they multiply pn·V, which the data path has already.
        return Operands("weighted", "weighted" if self.shape.q_with_pn else "rotated")

    def weight_steps(self, round_trip: int, noise_factor: float) -> dict[str, float]:
        step = self.limits["mu_q"].step(round_trip, noise_factor)
        return {"mu_q": self.shape.apertures * step if self.shape.q_with_pn else step, "mu_c": 0.0}

    def gradient_degrees(self) -> dict[str, int]:
        return {"mu_phi": 2, "mu_theta": 2, "mu_q": 4 if self.shape.q_with_pn else 3, "mu_g": 4, "mu_c": 4}

    def step_scales(self, rotated_unit: float) -> dict[str, float]:
        scales = super().step_scales(rotated_unit)
        if not self.shape.q_with_pn:
            scales["mu_q"] *= rotated_unit
        return scales

    def remedies(self, circuit: Circuit) -> list[Remedy]:
        robust = Remedy({"loop.rule": "robust"}, "it follows a faster channel with the same loop delay")
        return [robust, *super().remedies(circuit)]
