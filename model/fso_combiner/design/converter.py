"""The converters' flag: a stage ahead that changes nothing, and tells when a code is at an end of its range."""

from dataclasses import replace
from functools import cached_property

from fso_combiner.config.circuit import Circuit
from fso_combiner.design.ahead import StageAhead
from fso_combiner.design.design import Design, Parameters
from fso_combiner.design.format import Signal, requantized
from fso_combiner.design.formulas import Formulas

STAGES = Formulas("CONVERTER_STAGE = 3")


class ConverterDesign(StageAhead):
    name, instance = "converter", "converter.flag"

    @staticmethod
    def behind(circuit: Circuit) -> Circuit | None:
        return replace(circuit, converter_flag=False) if circuit.converter_flag else None

    def __init__(self, circuit: Circuit, inner: Design) -> None:
        super().__init__(circuit, inner)
        stage = STAGES.solved({})["CONVERTER_STAGE"]
        self.pipeline = replace(inner.pipeline, stages=inner.pipeline.stages | {"converter": stage})
        # The converter itself does this one, outside the hardware.
        self.requantizations |= requantized({"converter": (self.formats["adc"], "adc")}, self.formats, "floor")

    @property
    def own_signals(self) -> dict[str, Signal]:
        return self.flag_words

    @cached_property
    def signals(self) -> dict[str, Signal]:
        return self.inner.signals | self.own_signals

    @cached_property
    def parameters(self) -> Parameters:
        return self.inner.parameters | {"CONVERTER_FLAG": 1}
