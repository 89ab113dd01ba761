"""Searching the model for an input that raises a saturation flag."""

import copy
from typing import Any, NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.conformance.stimuli import Stimuli

_ROUNDS = 5
_CANDIDATES = 32
_SCENE_TRIPS = 6


class Scene(NamedTuple):
    """Controls to change, and the input that follows."""

    changes: dict[str, Any]
    adc: Codes


def scenes_that_raise(flag: str, stimuli: Stimuli, rng: np.random.Generator) -> list[Scene]:
    """Scenes to play after a reset. Only their very last beat raises the flag. Empty if the search fails."""
    directly = _climb(flag, flag, stimuli, rng) if flag in stimuli.design.signals else []
    # A signal of the data path may saturate only once the weights have grown.
    return directly or _climb(flag, "weight", stimuli, rng)


def _climb(flag: str, goal: str, stimuli: Stimuli, rng: np.random.Generator) -> list[Scene]:
    """Try harsh scenes. If none raises the flag, keep the scene that makes the signal `goal` largest, and go on."""
    words = [s for name, s in stimuli.design.signals.items() if name.endswith("saturated") and flag in s.components]
    start, scenes = stimuli.new_model(), list[Scene]()
    for _ in range(_ROUNDS):
        tried = []
        for _ in range(_CANDIDATES):
            model = copy.deepcopy(start)
            changes, adc = stimuli.harsh_controls(rng), stimuli.harsh_input(rng, _SCENE_TRIPS * stimuli.trip)
            model.write(**changes)
            traces = model.trace(adc)
            raised = np.any([traces[word.name][:, word.components.index(flag)] for word in words], axis=0)
            if raised.any():
                return [*scenes, Scene(changes, adc[: (raised.argmax() + 1) * stimuli.design.lanes])]
            tried.append((np.abs(traces[goal][-1]).max(), model, Scene(changes, adc)))
        _, start, scene = max(tried, key=lambda trial: trial[0])
        scenes.append(scene)
    return []
