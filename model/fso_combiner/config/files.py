"""Configurations as TOML files, presets and KEY=VALUE settings."""

import logging
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path

import tomli_w

from fso_combiner.base.errors import InputError
from fso_combiner.config.allowed import show
from fso_combiner.config.config import Config, implied_values, split_tables
from fso_combiner.config.versions import FROZEN_VERSION, LATER_KEYS, LATEST_VERSION
from fso_combiner.parsing.text import read_text

_PRESETS = Path(__file__).parents[1] / "presets"
_MAX_BYTES = 1 << 24
_log = logging.getLogger(__name__)


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESETS.glob("*.toml"))


def load_config(source: str | Path = "paper", overrides: Mapping[str, object] | None = None) -> Config:
    """Read a configuration.

    Args:
        source: The path of a TOML file, or the name of a preset.
        overrides: Values by dotted key, such as `{"link.osnr_db": 6}`, which replace those of the file.
    """
    overrides = overrides or {}
    config, released = _read(_find(str(source), Path()), ())
    config = config.override(overrides)
    overridden = {name.lower() for name in overrides}
    values = config.flat()
    kept = [key.name for key in LATER_KEYS if key.name in released.keys() - overridden and key.has_effect(values)]
    if kept:
        defaults = Config().flat()
        differences = ", ".join(f"{name} = {show(values[name])} (today {show(defaults[name])})" for name in kept)
        _log.warning(
            f"note: {released[kept[0]]} has format version {FROZEN_VERSION}, so it keeps {differences}. "
            f"For today's defaults, write version = {LATEST_VERSION} in it."
        )
    return config


def _find(name: str, folder: Path) -> Path:
    """Find a file, whose path is relative to `folder`. If there is none, find a preset."""
    path = folder / name
    if not path.is_file() and name in preset_names():
        return _PRESETS / f"{name}.toml"
    if not path.exists():
        raise InputError(f"{name} is neither a file nor a preset: the presets are {', '.join(preset_names())}")
    return path


def _read(path: Path, built_on_it: tuple[Path, ...]) -> tuple[Config, dict[str, Path]]:
    """The configuration, and the keys that kept their released value, each with the file that left it out."""
    if path.resolve() in built_on_it:
        raise InputError(f"the bases form a circle, which comes back to {path}")
    text = read_text(path, _MAX_BYTES)
    try:
        version, values = split_tables(tomllib.loads(text.replace("\u00a0", " ")))
        if (base := values.pop("base", None)) is not None:
            if not isinstance(base, str):
                raise InputError(f'base = {show(base)} is not allowed: use a preset or a file, as in base = "lab"')
            config, released = _read(_find(base, path.parent), (*built_on_it, path.resolve()))
            return config.override(values), {name: file for name, file in released.items() if name not in values}
        kept = implied_values(version, values)
        return Config().override(values | kept), dict.fromkeys(kept, path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path} nests its lists or tables too deeply to be a configuration") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def config_toml(config: Config) -> str:
    """Every key written out, so that the file means the same under later defaults."""
    return tomli_w.dumps(config.to_tables())


def parse_value(text: str) -> object:
    """Parse a TOML value from the command line. Unlike in TOML, a bare word is a string, and .5 is a number."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text.lower()}")["value"]
    except RecursionError:
        raise InputError(f"the value {text[:20]}… nests its lists or tables too deeply") from None
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return text


def parse_settings(settings: Iterable[str]) -> dict[str, object]:
    """Overrides from strings such as `link.osnr_db=6`."""
    values = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"{setting} has no value: write KEY=VALUE, as in link.osnr_db=6")
        values[name.strip()] = parse_value(text)
    return values
