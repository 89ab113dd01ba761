"""The updater for each value of `loop.rule`."""

from fso_combiner.design.architecture import Architecture
from fso_combiner.design.updaters.gradient.paper import PaperUpdater
from fso_combiner.design.updaters.gradient.robust import RobustUpdater
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.design.updaters.predictive.updater import PredictiveUpdater
from fso_combiner.design.updaters.updater import Updater

RULES: dict[str, type[Updater]] = {"paper": PaperUpdater, "robust": RobustUpdater, "predictive": PredictiveUpdater}


def updater_of(shape: Architecture) -> Updater:
    """The part of the loop that turns the data path's signals into new angles and weights."""
    return RULES[shape.rule](shape)


def gradient_updater_of(shape: Architecture) -> GradientUpdater:
    """The same, for code that only the rules with gradients run."""
    updater = updater_of(shape)
    assert isinstance(updater, GradientUpdater), f"the {shape.rule} rule has no gradients"
    return updater
