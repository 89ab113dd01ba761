"""The one way in which a stage stands ahead of a design, outside every loop.

The stage describes the circuit behind it, which is built as if it stood alone. Each model has a class for the stage
that runs the model of that inner design, and the top level's wiring is generated. docs/contributing.md has the steps.
"""

from abc import abstractmethod

from fso_combiner.config.circuit import Circuit
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.format import Format, Signal


class StageAhead(Design):
    """A stage and all that is behind it. It starts as the inner design, and a subclass changes what it owns."""

    def __init__(self, circuit: Circuit, inner: Design) -> None:
        super().__init__(circuit)
        self.inner = inner
        self.architecture, self.pipeline, self.lag_beats = inner.architecture, inner.pipeline, inner.lag_beats
        self.formats, self.requantizations = dict(inner.formats), dict(inner.requantizations)
        self.full_scale, self.rotated_unit, self.step_scales = inner.full_scale, inner.rotated_unit, inner.step_scales
        self.front_end, self.latency_samples, self.controls = inner.front_end, inner.latency_samples, inner.controls

    @staticmethod
    @abstractmethod
    def behind(circuit: Circuit) -> Circuit | None:
        """The circuit behind this stage, or None if there is no such stage. It refuses keys that it cannot take."""

    def inner_controls(self, controls: Controls) -> Controls:
        """The controls as the inner design takes them."""
        return controls

    @property
    @abstractmethod
    def own_signals(self) -> dict[str, Signal]:
        """The signals in this stage's instance. They hide any inner signal of the same name."""

    @property
    def parts(self) -> tuple[Design, ...]:
        return (self, *self.inner.parts)

    @property
    def instances(self) -> dict[str, str]:
        return self.inner.instances | dict.fromkeys(self.own_signals, self.instance)

    @property
    def combiner(self) -> Design:
        return self.inner.combiner

    @property
    def word_keys(self) -> frozenset[str]:
        return self.inner.word_keys

    @property
    def blocks_with_clocks(self) -> set[str]:
        return self.inner.blocks_with_clocks

    def _signal(self, name: str, format: Format, components: tuple[str, ...], **sizes: int) -> dict[str, Signal]:
        return {name: Signal.of(name, format, sizes, components, 0 if name == "input" else self.pipeline.stages[name])}
