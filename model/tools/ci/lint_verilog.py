"""Lint the Verilog as it is committed, and the whole export for each committed vector set."""

import sys
from pathlib import Path

from pyslang.driver import Driver

from fso_combiner import VectorSet, export_rtl
from fso_combiner.base import shipped
from fso_combiner.base.cores import side_by_side
from fso_combiner.output.folder import write_text
from fso_combiner.rtl.sources import CONVERTER_WRAPPER_FILE, TOP, WRAPPER_FILE, verilog_files
from fso_combiner.rtl.tools import scratch_folder
from tools.verification.verilator import lint

# The warning that is off asks for brackets that the precedence of a shift makes needless.
_SLANG = "slang --std 1364-2005 -Wextra -Wno-arith-in-shift -Werror"
_EMPTY_MODULE = "// verilator lint_off UNUSED\n// verilator lint_off UNDRIVEN\n"


def slang_driver(export: Path) -> Driver:
    """With every Verilog file of an export parsed. Its top levels are the wrappers and the plain bench."""
    driver = Driver()
    driver.addStandardArgs()
    files = " ".join(f'"{path}"' for path in sorted(export.rglob("*.v")))
    if not (driver.parseCommandLine(f"{_SLANG} {files}") and driver.processOptions() and driver.parseAllSources()):
        sys.exit(f"slang cannot read {export}")
    return driver


def slang_findings(export: Path) -> str:
    return "" if slang_driver(export).runFullCompilation(quiet=True) else "slang has findings: see above"


def verilator_findings(export: Path) -> str:
    """The whole design under one wrapper. The other wrapper then needs only the ports of the design."""
    sources, wrapper, for_converters = verilog_files(export), export / WRAPPER_FILE, export / CONVERTER_WRAPPER_FILE
    with scratch_folder() as folder:
        header = (export / f"{TOP}.v").read_text(encoding="utf-8").partition("\n);\n")[0]
        ports_alone = folder / f"{TOP}.v"
        write_text(ports_alone, f"{_EMPTY_MODULE}{header}\n);\nendmodule\n")
        return lint([*sources, wrapper], wrapper.stem) + lint([for_converters, ports_alone], for_converters.stem)


if __name__ == "__main__":
    with scratch_folder() as scratch:
        sets = [manifest.parent for manifest in sorted(shipped.TEST_VECTORS.glob("*/manifest.json"))]
        exports = [export_rtl(VectorSet(folder).config, scratch / folder.name) for folder in sets]
        findings = [lint(verilog_files(shipped.HDL), TOP), *side_by_side(verilator_findings, exports)]
        findings += filter(None, map(slang_findings, exports))
    if any(findings):
        sys.exit(next(filter(None, findings)))
    print(f"Verilog lint: {len(findings)} designs clean")
