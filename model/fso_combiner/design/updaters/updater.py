"""What the rest of the design asks of an updater."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from fso_combiner.config.circuit import Circuit
from fso_combiner.config.controls import Controls
from fso_combiner.config.hardware import HardwareConfig
from fso_combiner.config.loop import PAPER_R_REF
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.format import Cuts, Format, Formats, Requantizations
from fso_combiner.design.formulas import Formulas
from fso_combiner.design.pipeline import Pipeline, Stages
from fso_combiner.design.traces import Trace


class Minimum(NamedTuple):
    word: str
    """A key of [bits]."""
    bits: int
    reason: str
    """What would go wrong with fewer bits."""


class Multipliers(NamedTuple):
    """Multipliers of one kind. Each width includes a sign bit."""

    number: int
    first_bits: int
    second_bits: int


class Remedy(NamedTuple):
    """A change that may regain a loss. Whether it does depends on the link, so try it before you advise it."""

    settings: Mapping[str, object]
    """New values by dotted key, as `Config.override` takes them."""
    reason: str
    """Why it can help: a clause that may follow "because"."""


class Updater(ABC):
    """The part of the loop that turns the data path's signals into new angles and weights, for one architecture."""

    formulas: ClassVar[Formulas]
    """Its stages, which follow from those of the data path."""
    word_keys: ClassVar[tuple[str, ...]]
    """The keys of [bits] and [headroom] that this updater reads and the data path does not."""
    detects_lock: ClassVar[bool]
    """Whether `loop.lock_samples = "auto"` builds a lock detector."""
    holds_in_fades: ClassVar[bool]
    """Whether the polarisation can stop adapting when lock is lost."""
    auto_gears: ClassVar[int] = 0
    """What `loop.gears = "auto"` means."""

    def __init__(self, shape: Architecture) -> None:
        self.shape = shape

    # An updater without steps, refusals or special needs keeps these defaults.

    @classmethod  # noqa: B027
    def check(cls, circuit: Circuit) -> None:
        """Refuse the keys that this updater cannot honour."""

    def check_controls(self, controls: Controls) -> None:  # noqa: B027
        """Refuse the run-time controls that this updater cannot honour."""

    def derived_steps(self) -> dict[str, float]:
        """What "auto" means for each step, in the paper's units."""
        return {}

    def step_scales(self, rotated_unit: float) -> dict[str, float]:
        """Each step's register holds the paper's step times this factor."""
        return {}

    def minima(self, f: Formats) -> list[Minimum]:
        return []

    @property
    def weights_both_sides(self) -> bool:
        """Whether the data path weights both sides. With one output, it weights the second only for the updater."""
        return self.shape.outputs == 2

    @property
    def drops_dead(self) -> bool:
        """Whether it finds dead apertures and lowers their weights."""
        return False

    @property
    def blocks_with_clocks(self) -> set[str]:
        """Its blocks that follow their key of [extra_clocks]."""
        return set()

    # Every updater defines the rest.

    @abstractmethod
    def pipeline(self, hardware: HardwareConfig) -> Pipeline:
        """The data path's stages with the updater's added, and the loop delays that follow from them."""

    @abstractmethod
    def formats(
        self, circuit: Circuit, f: Formats, rotated_unit: float, steps: Mapping[str, float]
    ) -> dict[str, Format]:
        """The formats that it adds to the data path's formats `f`. `steps` are in the units of their registers."""

    def data_cuts(self, f: Formats) -> Cuts:
        """Its requantisations that use `hardware.rounding`."""
        return {}

    @abstractmethod
    def update_cuts(self, f: Formats) -> Cuts:
        """Its requantisations that use `hardware.update_rounding`."""

    @abstractmethod
    def traces(self) -> list[Trace]:
        """Its signals, in the order in which they are computed."""

    @abstractmethod
    def parameters(self, f: Formats, cuts: Requantizations, stages: Stages, rotated_unit: float) -> dict[str, int]:
        """The Verilog parameters that select it and that it reads."""

    @abstractmethod
    def structures(self, f: Formats) -> dict[str, float]:
        """For the area estimate: how many bits it has in each kind of structure."""

    @abstractmethod
    def multipliers(self, f: Formats) -> list[Multipliers]:
        """For the area estimate: every multiplier that it has."""

    @abstractmethod
    def remedies(self, circuit: Circuit) -> list[Remedy]:
        """What may help when this rule loses too much. Some may not apply to this circuit."""

    def shared_remedies(self, circuit: Circuit) -> list[Remedy]:
        """The remedies that suit every rule."""
        lanes, remedies = self.shape.lanes, []
        if circuit.loop.r_ref != PAPER_R_REF:
            remedies.append(Remedy({"loop.scale_with_r_ref": True}, "the steps and the words then suit loop.r_ref"))
        if self.shape.gradient_lanes < lanes:
            remedies.append(Remedy({"hardware.gradient_lanes": "all"}, "more samples make each update less noisy"))
        if lanes > 1:
            fewer = {"hardware.lanes": max(lanes // 4, 1), "hardware.gradient_lanes": "all"}
            remedies.append(Remedy(fewer, "an update then takes fewer samples to come round"))
        return [*remedies, Remedy({"hardware.extra_delay": 0}, "it shortens every loop delay")]
