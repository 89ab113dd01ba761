from pathlib import Path

import numpy as np

from fso_combiner import Config, simulate_link

ROOT = Path(__file__).parents[2]


def configure(**values):
    """A configuration from keywords such as link_apertures=4: the first underscore stands for the dot."""
    return Config().override({name.replace("_", ".", 1): value for name, value in values.items()})


def link_field(config):
    return simulate_link(config.link).field


def complex_noise(shape, seed=0):
    """Power 2, as the paper's noise."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
