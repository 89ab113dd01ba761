"""Rewrite the parts of the repository that are made from the Python source. `make generated` runs this."""

import re
from dataclasses import fields
from pathlib import Path

from fso_combiner.config.allowed import show
from fso_combiner.config.config import Config
from fso_combiner.design import registers
from fso_combiner.design.design import Design
from fso_combiner.design.parameters import EXP_TABLE_FILE, exp_table_text, rtl_parameters
from fso_combiner.files.output import write_text
from fso_combiner.rtl.sources import CONFIGURED, with_defaults

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r"(begin generated: ([\w ]+?)(?: -->)?\n).*?(^[^\n]*end generated)", re.DOTALL | re.MULTILINE)


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def register_addresses() -> str:
    lines = [f"[31:0] ID = 32'h{registers.ID:08x}", f"[31:0] VERSION = {registers.VERSION}"]
    lines += [f"[11:0] {name}_ADDRESS = 12'h{register.address:03x}" for name, register in registers.REGISTERS.items()]
    return "".join(f"  localparam {line};\n" for line in lines)


def register_table() -> str:
    def bits(field: registers.Field) -> str:
        return f"{field.low_bit + field.bits - 1}:{field.low_bit}" if field.bits > 1 else str(field.low_bit)

    rows = [
        [
            f"0x{register.address:03X}" + (" + 4n" if register.per_aperture else ""),
            f"`{name}`",
            register.access,
            register.meaning,
            ", ".join(f"{bits(field)} `{field.name}`" for field in register.fields),
        ]
        for name, register in registers.REGISTERS.items()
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


def default_formats() -> str:
    paper, robust = (Design(Config().override({"loop.rule": rule})).formats for rule in ("paper", "robust"))
    rows = [[f"`{name}`", str(paper.get(name, "")), str(robust[name])] for name in robust]
    return markdown_table(["format", "paper rule", "robust rule"], rows)


_BLOCKS = {
    "register addresses": register_addresses,
    "register table": register_table,
    "configuration keys": configuration_keys,
    "default formats": default_formats,
}


def generated_files() -> dict[Path, str]:
    """What each file that has a generated part should hold."""
    design = Design(Config())
    files = {ROOT / "hdl_ref" / EXP_TABLE_FILE: exp_table_text(design)}
    for path in (*ROOT.glob("hdl_ref/**/*.v"), *ROOT.glob("docs/*.md")):
        text = _BLOCK.sub(lambda match: match[1] + _BLOCKS[match[2]]() + match[3], path.read_text(encoding="utf-8"))
        files[path] = with_defaults(text, rtl_parameters(design)) if path.name in CONFIGURED else text
    return files


if __name__ == "__main__":
    for file, content in generated_files().items():
        write_text(file, content)
