"""From a circuit to its design."""

from fso_combiner.config.circuit import Circuit
from fso_combiner.config.config import Config
from fso_combiner.design.ahead import StageAhead
from fso_combiner.design.converter import ConverterDesign
from fso_combiner.design.core import CoreDesign
from fso_combiner.design.design import Design
from fso_combiner.design.leveller import LevellerDesign
from fso_combiner.design.matrix import MatrixDesign

STAGES_AHEAD: tuple[type[StageAhead], ...] = (ConverterDesign, LevellerDesign, MatrixDesign)
"""In order from the input to the core."""


def build(circuit: Circuit) -> Design:
    """The design is refused if it cannot work, or if the model's integers cannot hold it exactly."""
    for stage in STAGES_AHEAD:
        if inner := stage.behind(circuit):
            return stage(circuit, build(inner))
    return CoreDesign(circuit)


def design_of(config: Config) -> Design:
    return build(Circuit.of(config))
