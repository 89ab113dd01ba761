"""Copies of the hand-written Verilog with a design's parameters as their defaults."""

import re
from collections.abc import Mapping
from pathlib import Path

from fso_combiner.base.errors import InputError
from fso_combiner.output.folder import write_text

TOP = "fso_combiner"
WRAPPER = "fso_combiner_axi"
CONVERTER_WRAPPER = "fso_combiner_adc"
"""The form of the wrapper that has a stream for each converter."""
WRAPPER_FILE, CONVERTER_WRAPPER_FILE = f"vendor/{WRAPPER}.v", f"vendor/{CONVERTER_WRAPPER}.v"
"""The wrappers are kept apart from the sources. A tool that gets all sources then finds TOP as the top level."""
CONFIGURED = (TOP, "fso_core", "fso_combiner_tb")
"""The two modules that a user may instantiate, and the bench. They pass their parameters down."""
SUBFOLDERS = (
    "bus",
    "common",
    "converter",
    "data_path",
    "front_end",
    "gradient",
    "leveller",
    "loop",
    "matrix",
    "predictive",
)
"""hdl_ref groups its modules into these, by job."""
_DEFAULT = re.compile(r"""^(\s*parameter\s+(?:\[[^\]]*\]\s*)?(\w+)\s*=\s*)("[^"]*"|[^,;\s]+)""", re.MULTILINE)


def top_level(wrapper: bool, converters: bool) -> str:
    """The module that a bench drives."""
    if converters:
        return CONVERTER_WRAPPER
    return WRAPPER if wrapper else TOP


def verilog_files(folder: Path) -> list[Path]:
    """A folder's design sources, in the order of their names. Benches are not among them.

    The folder may be flat, as an export is, or have the subfolders of hdl_ref. No other subfolder is read.
    """
    folders = [folder, *(folder / name for name in SUBFOLDERS if (folder / name).is_dir())]
    found: dict[str, Path] = {}
    for path in (path for each in folders for path in sorted(each.iterdir())):
        if path.suffix not in (".v", ".sv") or path.stem.endswith("_tb"):
            continue
        if path.name in found:
            raise InputError(f"{found[path.name]} and {path} have the same name: keep only one of them")
        found[path.name] = path
    return [found[name] for name in sorted(found)]


def with_defaults(verilog: str, parameters: Mapping[str, int | str]) -> str:
    return _DEFAULT.sub(lambda match: f"{match[1]}{parameters.get(match[2], match[3])}", verilog)


def copy_configured(sources: list[Path], target: Path, parameters: Mapping[str, int | str]) -> list[Path]:
    for source in sources:
        text = source.read_text(encoding="utf-8", errors="replace")
        write_text(target / source.name, with_defaults(text, parameters) if source.stem in CONFIGURED else text)
    return [target / source.name for source in sources]
