"""Verilator's -Wall on the Verilog as it is committed, and as it is exported for each committed vector set."""

import sys

from fso_combiner import VectorSet
from fso_combiner.base import shipped
from fso_combiner.design.design import Design
from fso_combiner.rtl.export import write_sources
from fso_combiner.rtl.sources import TOP, verilog_files
from fso_combiner.rtl.tools import lint, scratch_folder

if __name__ == "__main__":
    findings = [lint(verilog_files(shipped.HDL), TOP)]
    for manifest in sorted(shipped.TEST_VECTORS.glob("*/manifest.json")):
        with scratch_folder() as folder:
            findings.append(lint(write_sources(Design(VectorSet(manifest.parent).config), folder), TOP))
    if any(findings):
        sys.exit(next(filter(None, findings)))
    print(f"Verilog lint: {len(findings)} designs clean")
