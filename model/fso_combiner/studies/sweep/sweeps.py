"""Which values a study takes each key through."""

from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from typing import Any

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.files import parse_value
from fso_combiner.config.hardware import BitsConfig
from fso_combiner.design.build import design_of

MAX_POINTS = 10_000
WORD_KEYS = (*(f"bits.{item.name}" for item in fields(BitsConfig)), "hardware.cordic_stages", "hardware.exp_table_bits")
"""The keys for which a smaller value gives a cheaper design."""
_BELOW, _ABOVE = 7, 2


@cache
def allowed(key: str) -> Any:
    """What the key's declaration allows: `low` and `high` for a number, `words` for a choice."""
    section, name = key.split(".")
    return next(item for item in fields(getattr(Config(), section)) if item.name == name).metadata["allowed"]


def unused_keys(config: Config) -> set[str]:
    """The word lengths and ranges of the blocks that this design lacks."""
    words = {key for key in config.flat() if key.startswith(("bits.", "headroom.", "leveller.backoff"))}
    return words - design_of(config).word_keys


def used(config: Config, keys: Iterable[str]) -> tuple[str, ...]:
    unused = unused_keys(config)
    return tuple(key for key in keys if key not in unused)


def default_sweeps(config: Config) -> dict[str, list[object]]:
    """Every word length alone, around its configured value."""
    now = config.flat()
    return {
        key: [*range(max(now[key] - _BELOW, allowed(key).low), min(now[key] + _ABOVE, allowed(key).high) + 1)]
        for key in used(config, WORD_KEYS)
    }


def parse_sweeps(texts: Iterable[str], option: str = "--sweep") -> dict[str, list[object]]:
    """Sweeps from strings such as `bits.adc=4:10`, `link.osnr_db=0:12:3` or `hardware.rounding=floor,half_up`."""
    sweeps: dict[str, list[object]] = {}
    for text in texts:
        key, _, values = text.partition("=")
        if not values.strip():
            raise InputError(f"{option} {text} has no values: write KEY=FIRST:LAST[:STEP] or KEY=A,B,C")
        sweeps.setdefault(key.strip().lower(), []).extend(
            value for part in _parts(values) for value in (_series(part) if ":" in part else [parse_value(part)])
        )
    return sweeps


def _parts(values: str) -> list[str]:
    """Split at the commas that are outside all brackets, so that a value may be a list."""
    parts, depth = [""], 0
    for character in values:
        if character == "[":
            depth += 1
        elif character == "]":
            depth -= 1
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _series(text: str) -> list[object]:
    problem = InputError(
        f"{text} is not a range: write FIRST:LAST or FIRST:LAST:STEP, rising, of at most {MAX_POINTS:,} values"
    )
    try:
        first, last, step = (*map(float, text.split(":")), 1.0)[:3]
        count = int((last - first) / step + 1e-9) + 1
    except (ValueError, ZeroDivisionError, OverflowError):
        raise problem from None
    if text.count(":") > 2 or step < 0 or last < first or count > MAX_POINTS:
        raise problem
    return [float(f"{first + i * step:.12g}") for i in range(count)]
