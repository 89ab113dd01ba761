"""The whole configuration as one immutable value."""

from collections.abc import KeysView, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Self

from fso_combiner.base.errors import InputError
from fso_combiner.config.allowed import as_lists, show
from fso_combiner.config.extra_clocks import ExtraClocksConfig
from fso_combiner.config.front_end import FrontEndConfig
from fso_combiner.config.hardware import BitsConfig, HardwareConfig, HeadroomConfig
from fso_combiner.config.input import InputConfig
from fso_combiner.config.leveller import LevellerConfig
from fso_combiner.config.link import LinkConfig
from fso_combiner.config.loop import LoopConfig
from fso_combiner.config.section import Section, suggestion
from fso_combiner.config.vectors import VectorsConfig
from fso_combiner.config.versions import FROZEN_VERSION, LATEST_VERSION, released_values


@dataclass(frozen=True)
class Config:
    """Every setting, as an immutable value. `Config()` is the paper's scenario on one lane.

    Each table of a configuration file is an attribute, and so is each key, as in `config.link.apertures`.
    """

    link: LinkConfig = field(default_factory=LinkConfig)
    input: InputConfig = field(default_factory=InputConfig)
    loop: LoopConfig = field(default_factory=LoopConfig)
    hardware: HardwareConfig = field(default_factory=HardwareConfig)
    bits: BitsConfig = field(default_factory=BitsConfig)
    headroom: HeadroomConfig = field(default_factory=HeadroomConfig)
    vectors: VectorsConfig = field(default_factory=VectorsConfig)
    front_end: FrontEndConfig = field(default_factory=FrontEndConfig)
    extra_clocks: ExtraClocksConfig = field(default_factory=ExtraClocksConfig)
    leveller: LevellerConfig = field(default_factory=LevellerConfig)

    def sections(self) -> list[Section]:
        return [getattr(self, item.name) for item in fields(self)]

    def flat(self) -> dict[str, Any]:
        """Every value by its dotted key."""
        return {f"{section.name}.{leaf}": value for section in self.sections() for leaf, value in vars(section).items()}

    def override(self, values: Mapping[str, object]) -> Self:
        """A copy with some values changed by their dotted keys, as in `override({"hardware.lanes": 16})`."""
        known = _keys()
        by_section: dict[str, dict[str, object]] = {}
        for name, value in values.items():
            if name.lower() not in known:
                hint = "".join(each.hint for each in self.sections() if name.lower().startswith(f"{each.name}."))
                raise InputError(f"{name} is not a configuration key: {suggestion(name, known)}{hint}")
            section, leaf = name.lower().split(".")
            by_section.setdefault(section, {})[leaf] = value
        return replace(self, **{name: getattr(self, name).changed(new) for name, new in by_section.items()})

    def to_tables(self) -> dict[str, Any]:
        """Every key and the format version, as plain nested dictionaries."""
        tables: dict[str, Any] = {"version": FROZEN_VERSION}
        for name, value in self.flat().items():
            section, leaf = name.split(".")
            tables.setdefault(section, {})[leaf] = as_lists(value)
        tables["vectors"]["writes"] = [write.as_table() for write in self.vectors.writes]
        # JSON has no infinity.
        if self.link.osnr_db == float("inf"):
            tables["link"]["osnr_db"] = "inf"
        return tables

    @classmethod
    def from_tables(cls, tables: Mapping[str, Any]) -> Self:
        """The inverse of `to_tables`. The format version decides what a missing key means."""
        version, values = split_tables(tables)
        return cls().override(values | implied_values(version, values))


@cache
def _keys() -> KeysView[str]:
    return Config().flat().keys()


def implied_values(version: int, values: Mapping[str, object]) -> dict[str, object]:
    """The keys that a file of this version leaves out, and for which it does not mean today's default."""
    return released_values(Config().override(values).flat(), values) if version == FROZEN_VERSION else {}


def split_tables(tables: Mapping[str, Any]) -> tuple[int, dict[str, object]]:
    """The format version, which is 1 if none is stated, and every other value by its dotted key in lower case."""
    version, values = FROZEN_VERSION, dict[str, object]()
    for name, table in tables.items():
        if name.lower() == "version":
            if table not in (FROZEN_VERSION, LATEST_VERSION):
                raise InputError(
                    f"version = {show(table)} is not a configuration format that this release reads: "
                    f"it reads versions {FROZEN_VERSION} and {LATEST_VERSION}"
                )
            version = table
        elif isinstance(table, Mapping):
            values.update({f"{name}.{leaf}".lower(): value for leaf, value in table.items()})
        else:
            values[name.lower()] = table
    return version, values
