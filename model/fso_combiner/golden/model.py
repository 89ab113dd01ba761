"""The golden model as a streaming object."""

from dataclasses import replace

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.build import design_of
from fso_combiner.design.controls import checked
from fso_combiner.golden.core import FloatCore
from fso_combiner.golden.leveller import FloatLeveller
from fso_combiner.golden.matrix import FloatMatrixPath
from fso_combiner.golden.part import FloatPart
from fso_combiner.model_base.streaming import LoopState, StreamingModel


def _assembled(shape: Architecture, controls: Controls) -> FloatPart:
    """The outermost part. What is behind a stage has the architecture less that stage."""
    if shape.leveller:
        return FloatLeveller(shape, controls, _assembled(replace(shape, leveller=None), controls))
    return FloatMatrixPath(shape, controls) if shape.matrix else FloatCore(shape, controls)


class GoldenModel(StreamingModel[FloatPart]):
    """The combiner in float64, for any lanes and loop delay. Its input is in real units, already levelled."""

    def __init__(self, architecture: Architecture, controls: Controls) -> None:
        self._architecture = architecture
        self.controls = checked(architecture, controls)
        super().__init__(architecture.apertures, architecture.beat_samples, _assembled(architecture, self.controls))

    def write(self, **changes: object) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self.controls = checked(self._architecture, self.controls.changed(changes))
        # A part-filled beat has run ahead on a copy, whose `state` must show the new mask too.
        for part in (self._committed, self._latest):
            part.write(self.controls)

    @property
    def state(self) -> LoopState:
        return self._latest.state

    def _advance(self, state: FloatPart, field: Complexes) -> Complexes:
        return state.run(field)


def ideal_model(config: Config) -> GoldenModel:
    """The loop as the paper runs it, in float64: an update after every sample, with no delay.

    Args:
        config: The design. Its rule is used, but not its lanes, loop delays or word lengths.

    Returns:
        A model in its state after reset. Give it a levelled field with `process`.
    """
    design = design_of(config)
    return GoldenModel(design.ideal, design.ideal_controls)


def float_model(config: Config) -> GoldenModel:
    """The loop with the hardware's lanes, delay and clamps, in float64. Its steps are rounded as in the registers.

    Args:
        config: The design.

    Returns:
        A `GoldenModel` in its state after reset, with the same members as that of `ideal_model`.
    """
    design = design_of(config)
    return GoldenModel(design.architecture, design.float_controls)
