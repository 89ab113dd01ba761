"""Directed inputs, which reach the extreme cases that a simulated link does not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.config import Config
from fso_combiner.config.link import LinkConfig
from fso_combiner.design.build import design_of
from fso_combiner.design.design import Design
from fso_combiner.design.tables import LEVEL
from fso_combiner.link.simulate import simulate_link

_QUIET_OSNR_DB = 20.0
_WRAP_RAD_PER_BEAT = 0.004


def directed_field(config: Config) -> Complexes:
    """The field, in real units, of the directed case that `vectors.stimulus` names. It is as long as the link."""
    return _CASES[config.vectors.stimulus](design_of(config), config.link)


def _rails(design: Design, link: LinkConfig, values: np.ndarray) -> Complexes:
    shape = (link.samples, design.apertures, 4)
    return np.array(np.broadcast_to(values * design.full_scale, shape), np.float64, order="C").view(np.complex128)


def _steady(link: LinkConfig) -> Complexes:
    """A clean, levelled signal that is the same in every aperture."""
    link = replace(link, osnr_db=_QUIET_OSNR_DB, phase_rms_rad=0, polarization_rms_rad=0, scintillation="off")
    return np.asarray(simulate_link(link).field * np.sqrt(LEVEL))


def _full_scale(design: Design, link: LinkConfig) -> Complexes:
    """Every rail at one end of the ADC's range or the other, at random."""
    return _rails(
        design, link, np.random.default_rng(link.seed).choice((-1.0, 1.0), (link.samples, design.apertures, 4))
    )


def _most_negative(design: Design, link: LinkConfig) -> Complexes:
    return _rails(design, link, np.array(-1.0))


def _silence(design: Design, link: LinkConfig) -> Complexes:
    return _rails(design, link, np.array(0.0))


def _angle_wrap(design: Design, link: LinkConfig) -> Complexes:
    """Odd and even apertures turn against each other in phase and polarisation, so that the angles wrap both ways."""
    field = _steady(link)
    turn = np.outer(np.arange(len(field)) * _WRAP_RAD_PER_BEAT / design.lanes, (-1.0) ** np.arange(design.apertures))
    x, y = np.moveaxis(field * np.exp(1j * turn)[..., None], 2, 0)
    return np.stack([x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn)], axis=2)


def _q_clamps(design: Design, link: LinkConfig) -> Complexes:
    """A faint first half drives q to its upper clamp, and an overload then drives it to the lower."""
    field = _steady(link)
    field[: len(field) // 2] *= 2.0 ** -design.architecture.weight_octaves[1] / 2
    field[len(field) // 2 :] *= 8
    return field


def _dead_aperture(design: Design, link: LinkConfig) -> Complexes:
    """Aperture 0 carries only noise from the first eighth of the record to the middle."""
    field = _steady(link)
    dead = field[len(field) // 8 : len(field) // 2, 0]
    noise = np.random.default_rng(link.seed).normal(0, np.sqrt(LEVEL / 2), (len(dead), 4))
    dead[:] = noise.view(np.complex128)
    return field


_CASES: dict[str, Callable[[Design, LinkConfig], Complexes]] = {
    "full_scale": _full_scale,
    "most_negative": _most_negative,
    "silence": _silence,
    "angle_wrap": _angle_wrap,
    "q_clamps": _q_clamps,
    "dead_aperture": _dead_aperture,
}
