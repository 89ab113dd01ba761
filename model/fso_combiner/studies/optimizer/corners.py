"""The conditions under which one design must hold its budget."""

import itertools
import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fso_combiner.base.errors import InputError
from fso_combiner.config.allowed import argument, show
from fso_combiner.config.config import Config
from fso_combiner.design.build import design_of
from fso_combiner.design.parameters import Fingerprint

AS_CONFIGURED = "as configured"
MAX_CORNERS = 64
EITHER_SIDE_DB = 6
_MOST_NAMED = 3
_SECTIONS = ("link", "input", "loop")


@dataclass(frozen=True)
class Corner:
    settings: tuple[tuple[str, object], ...] = ()

    @property
    def title(self) -> str:
        return ", ".join(f"{key} = {show(value)}" for key, value in self.settings) or AS_CONFIGURED

    def of(self, config: Config) -> Config:
        return config.override(dict(self.settings)) if self.settings else config


def every_combination(config: Config, values: Mapping[str, Sequence[object]]) -> list[Corner]:
    """A corner for each combination of the values. With no values, the only corner is the configuration itself."""
    circuit, axes = _fingerprint(config), {}
    for name, given in values.items():
        key = name.lower()
        axes[key] = dict.fromkeys(config.override({key: value}).flat()[key] for value in given)
        if not given:
            raise InputError(f"the corner {key} has no values")
        if key.partition(".")[0] not in _SECTIONS:
            raise InputError(f"{key} is part of the design, so it is no corner: use keys of [link], [input] or [loop]")
        if key == "link.osnr_db" and config.link.snr_db:
            raise InputError("the corner link.osnr_db would have no effect, as link.snr_db takes its place")
    if (count := math.prod(map(len, axes.values()))) > MAX_CORNERS:
        raise InputError(f"the corners have {count:,} combinations, and the limit is {MAX_CORNERS}")
    corners = [Corner(tuple(zip(axes, values, strict=True))) for values in itertools.product(*axes.values())]
    for corner in corners:
        if differences := circuit.differences(_fingerprint(corner.of(config))):
            raise InputError(
                f"the corner {_culprit(corner, config).title} changes the circuit "
                f"({', '.join(differences[:_MOST_NAMED])}), and one design must serve all corners: "
                "run `optimize` again for that circuit, with --set"
            )
    return corners


def _fingerprint(config: Config) -> Fingerprint:
    return Fingerprint.of(design_of(config))


def _culprit(corner: Corner, config: Config) -> Corner:
    """The first of a corner's settings that changes the circuit by itself, or else the whole corner."""
    alone = (Corner((setting,)) for setting in corner.settings)
    return next((each for each in alone if _fingerprint(each.of(config)) != _fingerprint(config)), corner)


def corner_option(config: Config, corners: Sequence[Corner]) -> str:
    """The option that asks for the configuration's own noise and for that of `either_side`."""
    key = config.link.noise_key
    values = [config.flat()[key], *(corner.of(config).flat()[key] for corner in corners)]
    return f"--corner {shlex.quote(key + '=' + ','.join(map(argument, values)))}"


def either_side(config: Config) -> list[Corner]:
    """The link with more noise and with less, as far as its keys allow."""
    link, corners = config.link, []
    for db in (-EITHER_SIDE_DB, EITHER_SIDE_DB):
        setting = ("link.snr_db", tuple(snr + db for snr in link.snr_db)) if link.snr_db else None
        corner = Corner((setting or ("link.osnr_db", link.osnr_db + db),))
        try:
            if corner.of(config) != config:
                corners.append(corner)
        except InputError:
            continue
    return corners
