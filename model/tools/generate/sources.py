"""Rewrite the parts of the repository that are made from the Python source. `make generated` runs this."""

import re
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from fso_combiner.config.allowed import show
from fso_combiner.config.config import Config
from fso_combiner.config.files import load_config
from fso_combiner.config.versions import LATER_KEYS
from fso_combiner.design.build import design_of
from fso_combiner.design.core_parameters import EXP_TABLE_FILE
from fso_combiner.design.parameters import exp_table_text, rtl_parameters
from fso_combiner.design.register_codecs import Field
from fso_combiner.design.register_map import RegisterMap
from fso_combiner.design.registers import COMBINER_MAP
from fso_combiner.design.updaters.rules import RULES
from fso_combiner.output.folder import write_text
from fso_combiner.rtl.sources import CONFIGURED, with_defaults
from tools.generate import verilog_parameters, verilog_registers, verilog_top
from tools.generate.api_page import api_page

ROOT = Path(__file__).parents[3]
_BLOCK = re.compile(r"^(( *)[^\n]*begin generated: ([\w ]+?)(?: -->)?\n)(?s:.*?)(^[^\n]*end generated)", re.MULTILINE)


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def register_table(registers: RegisterMap = COMBINER_MAP) -> str:
    def bits(field: Field) -> str:
        return f"{field.low_bit + field.bits - 1}:{field.low_bit}" if field.bits > 1 else str(field.low_bit)

    rows = [
        [
            f"0x{register.address:03X}" + (" + 4n" if register.per_aperture else ""),
            f"`{name}`",
            register.access,
            register.meaning,
            ", ".join(f"{bits(field)} `{field.name}`" for field in register.fields),
        ]
        for name, register in registers.registers.items()
    ]
    return markdown_table(["offset", "register", "access", "meaning", "bits"], rows)


def configuration_keys() -> str:
    def default(value: object) -> str:
        return f"{value:g}" if isinstance(value, float) else "[]" if value == () else show(value)

    text = ""
    for section in Config().sections():
        rows = [
            [
                f"`{section.name}.{item.name}`",
                f"`{default(item.default)}`",
                str(item.metadata["allowed"]),
                item.metadata["meaning"],
            ]
            for item in fields(section)
        ]
        text += f"\n### [{section.name}]\n\n{section.__doc__}\n\n"
        text += markdown_table(["key", "default", "allowed", "meaning"], rows)
    return text + "\n"


def later_keys() -> str:
    rows = [[f"`{key.name}`", key.released_meaning] for key in LATER_KEYS]
    return "\n" + markdown_table(["key", "in a version 1 file that lacks it"], rows) + "\n"


def default_formats() -> str:
    designs = {f"{rule} rule": Config().override({"loop.rule": rule}) for rule in RULES}
    designs |= {f"`{preset}`": load_config(preset) for preset in ("lab", "rfsoc", "field")}
    columns = [design_of(config).formats for config in designs.values()]
    names = dict.fromkeys(name for formats in columns for name in formats)
    rows = [[f"`{name}`", *(str(formats.get(name, "")) for formats in columns)] for name in names]
    return markdown_table(["format", *designs], rows)


_BLOCKS = {
    "register table": register_table,
    "configuration keys": configuration_keys,
    "default formats": default_formats,
    "later keys": later_keys,
    "python api": api_page,
}


def _indented(lines: Iterable[str], indent: str) -> str:
    return "".join(f"{indent}{line}".rstrip() + "\n" for line in lines)


def _block(name: str, indent: str, path: Path) -> str:
    if name in _BLOCKS:
        return _BLOCKS[name]()
    if name in verilog_top.BLOCKS:
        return _indented(verilog_top.BLOCKS[name](), indent)
    if name.startswith("parameters of "):
        instance = name.removeprefix("parameters of ")
        return _indented(verilog_parameters.instance_parameters(path.stem, instance, len(indent)), indent)
    if name == "top parameters":
        return verilog_parameters.top_declarations()
    copy = {"parameters": verilog_parameters.declarations, "local parameters": verilog_parameters.local_declarations}
    return copy[name](path.stem)


def _filled(path: Path) -> str:
    if path.stem == COMBINER_MAP.module:
        text = verilog_registers.slave(COMBINER_MAP, "    // begin generated: parameters\n    // end generated")
    else:
        text = path.read_text(encoding="utf-8")
    return _BLOCK.sub(lambda match: match[1] + _block(match[3], match[2], path) + match[4], text)


def generated_files() -> dict[Path, str]:
    """What each file that has a generated part should hold."""
    design = design_of(Config())
    files = {ROOT / "hdl_ref" / EXP_TABLE_FILE: exp_table_text(design)}
    for path in (*ROOT.glob("hdl_ref/**/*.v"), *ROOT.glob("docs/*.md")):
        text = _filled(path)
        files[path] = with_defaults(text, rtl_parameters(design)) if path.name in CONFIGURED else text
    return files


if __name__ == "__main__":
    # The parameters that a module needs depend on the generated parts of those below it, so this takes a few rounds.
    while stale := {path: text for path, text in generated_files().items() if path.read_text(encoding="utf-8") != text}:
        for file, content in stale.items():
            write_text(file, content)
