"""Parameter lists for the Verilog's structural modules.

fso_core.v declares each parameter once, with its comment, and the local parameters that every part may use. An updater
declares the local parameters of the modules in its own folder. So does a stage ahead of the core, which declares its
own parameters too. The stages of the pipeline and the models' constants come from `design`.

"parameters of X as P" passes P_NAME in place of each NAME for which such a parameter or local parameter exists.
"""

import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path

from fso_combiner.base.shipped import HDL
from fso_combiner.design import matrix, pipeline
from fso_combiner.design.registers import REGISTERS
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.design.updaters.predictive.updater import PredictiveUpdater
from fso_combiner.rtl.sources import verilog_files
from tools.generate import verilog_constants, verilog_formulas

_DECLARATION = re.compile(r"^ *(?:parameter|localparam) (?:\[[^\]]*\] )?(\w+) = .*$", re.MULTILINE)
_COPIED = re.compile(r"begin generated: (?:local )?parameters(?: of ([\w ]+))?\n.*?end generated", re.DOTALL)
_PORTS = re.compile(r"^ +(input|output) +(?:wire|reg) +(?:\[[^\]]*\])? *([\w, ]+)", re.MULTILINE)
_PATHS = {path.stem: path for path in verilog_files(HDL)}
_FOLDERS = {
    "gradient": ("fso_gradient_updater", GradientUpdater.formulas),
    "predictive": ("fso_predictive_updater", PredictiveUpdater.formulas),
    "matrix": ("fso_matrix_path", matrix.STAGES),
}
"""By folder: the module that declares its local parameters, and the formulas of its stages."""
_STAGES_AHEAD = {"fso_matrix_path": "The matrix data path"}
_RELEASED_RESETS = (
    "MU_PHI MU_THETA MU_Q MU_G MU_C R_REF R_SPACING STARTUP_BEATS".split(),
    "DELAY DC_X DC_Y GAIN_X GAIN_Y CROSS_GAIN".split(),
    "RAIL_DELAY_X RAIL_DELAY_Y".split(),
)
"""The reset values of each release. They keep their places, for a user who sets them by position."""


def _source(module: str) -> str:
    return _PATHS[module].read_text(encoding="utf-8")


def _names(code: str) -> set[str]:
    return set(re.findall(r"(?<![.\w])[A-Z][A-Z\d_]+\b", re.sub("//.*", "", code)))


def _declared(module: str, keyword: str) -> dict[str, str]:
    """A module's hand-written declarations by name. Those inside a generate block are indented further."""
    lead = {"parameter": "    parameter", "localparam": "  localparam"}[keyword]
    matches = _DECLARATION.finditer(_COPIED.sub("", _source(module)))
    return {match[1]: match[0] for match in matches if match[0].startswith(lead)}


def ports_of(module: str) -> dict[str, str]:
    """The direction of each port, by its name."""
    lines = _PORTS.findall(_source(module))
    return {name: direction for direction, names in lines for name in names.replace(",", " ").split()}


def _resets() -> list[dict[str, str]]:
    """The declarations of the registers' reset values: those of each release, and then all later ones."""
    released = [name for names in _RELEASED_RESETS for name in names]
    later = [name for name, r in REGISTERS.items() if r.stored and not r.reset and name not in released]
    bits = {name: "APERTURES*32-1" if register.per_aperture else "31" for name, register in REGISTERS.items()}
    return [
        {f"{name}_RESET": f"    parameter [{bits[name]}:0] {name}_RESET = 0,  // after reset" for name in names}
        for names in (*_RELEASED_RESETS, later)
    ]


def _parameters() -> dict[str, str]:
    groups = [_declared("fso_core", "parameter"), *_resets(), *(_declared(m, "parameter") for m in _STAGES_AHEAD)]
    return {name: line for group in groups for name, line in group.items()}


def _inherited(path: Path) -> dict[str, str]:
    """The local parameters that a module may use without declaring them. A stage that is a parameter is not one."""
    owners = [("fso_core", pipeline.DATA_PATH), *filter(None, [_FOLDERS.get(path.parent.name)])]
    inherited = dict(verilog_constants.DECLARATIONS)
    for owner, formulas in owners:
        inherited |= verilog_formulas.declarations(formulas) | _declared(owner, "localparam")
    own = _declared(path.stem, "localparam") | _declared(path.stem, "parameter") | _parameters()
    return {name: line for name, line in inherited.items() if name not in own}


def _needed(module: str) -> set[str]:
    """The names that a module uses, with those that their declarations and its instances need."""
    text = _source(module)
    names = _names(_COPIED.sub("", text))
    for instance in filter(None, _COPIED.findall(text)):
        names |= set(_passed(module, instance).values())
    for name, line in reversed((_parameters() | _inherited(_PATHS[module])).items()):
        if name in names:
            names |= _names(line)
    return names


def _listed(lines: list[str]) -> str:
    """With a comma after every declaration but the last."""
    last = max(i for i, line in enumerate(lines) if _DECLARATION.match(line))
    return "".join(
        re.sub(r"(?<=\S),?  //", ",  //" if i < last else "  //", line) + "\n" for i, line in enumerate(lines)
    )


def declarations(module: str) -> str:
    needed = _needed(module) - _declared(module, "parameter").keys()
    return _listed([line for name, line in _parameters().items() if name in needed])


def local_declarations(module: str) -> str:
    needed = _needed(module)
    return "".join(f"{line}\n" for name, line in _inherited(_PATHS[module]).items() if name in needed)


def top_declarations() -> str:
    """All of fso_core's and the reset values, in the order that they were released."""
    core = _source("fso_core").partition("#(\n")[2].partition("\n) (")[0]
    always, heading, options = core.partition("    // Options")
    options, later_heading, later = options.partition("\n\n    // Later options")
    later, newest_heading, newest = later.partition("\n\n    // Newest options")
    first_resets, option_resets, later_resets, newest_resets = _resets()
    lines = [
        *always.splitlines(),
        "    // The registers after reset",
        *first_resets.values(),
        "",
        *(heading + options).splitlines(),
        *option_resets.values(),
        *(later_heading + later).splitlines()[1:],
        *later_resets.values(),
    ]
    for module, title in _STAGES_AHEAD.items():
        lines += ["", f"    // {title}", *_declared(module, "parameter").values()]
    return _listed([*lines, *(newest_heading + newest).splitlines()[1:], *newest_resets.values()])


def _taken(module: str) -> list[str]:
    """The parameters that a module has."""
    needed = _declared(module, "parameter").keys() if module == "fso_core" else _needed(module)
    return [name for name in _parameters() if name in needed]


def _passed(parent: str, instance: str) -> dict[str, str]:
    """What an instance gets for each of its parameters. `instance` is "X" or "X as P"."""
    child, _, prefix = instance.partition(" as ")
    known = _parameters() | _declared(parent, "localparam") | _inherited(_PATHS[parent]) if prefix else {}
    return {name: f"{prefix}_{name}" if f"{prefix}_{name}" in known else name for name in _taken(child)}


def instance_parameters(parent: str, instance: str, indent: int) -> Iterator[str]:
    return forwarded(instance.partition(" as ")[0], _passed(parent, instance), indent)


def forwarded(module: str, values: Mapping[str, str], indent: int) -> Iterator[str]:
    """Each of a module's parameters gets the value of its own name, unless `values` has another."""
    return wrapped([f".{name}({values.get(name, name)})" for name in _taken(module)], indent)


def wrapped(items: list[str], indent: int) -> Iterator[str]:
    """The lines of a list that will be indented by so much."""
    return iter(textwrap.wrap(", ".join(items), verilog_formulas.LINE_LENGTH - indent))
