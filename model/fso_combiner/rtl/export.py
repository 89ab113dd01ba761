"""A design's Verilog as a self-contained folder."""

from pathlib import Path

from fso_combiner.base import shipped
from fso_combiner.base.version import VERSION
from fso_combiner.config.config import Config
from fso_combiner.config.files import config_toml
from fso_combiner.design.build import design_of
from fso_combiner.design.core_parameters import EXP_TABLE_FILE
from fso_combiner.design.design import Design
from fso_combiner.design.notes import log_hardware_notes, needed_clock_mhz
from fso_combiner.design.parameters import exp_table_text, rtl_parameters
from fso_combiner.output.folder import output_folder, write_json, write_text
from fso_combiner.rtl.c_header import c_header
from fso_combiner.rtl.dpi import write_dpi_files
from fso_combiner.rtl.exp_table import EXP_MODULE, NO_TABLE_FILE, with_built_in_table
from fso_combiner.rtl.sources import TOP, copy_configured, verilog_files
from fso_combiner.rtl.system_rdl import system_rdl
from fso_combiner.rtl.vendor import write_vendor_files

DESIGN_FILE = "design.json"
DESIGN_FILE_VERSION = 1
FILE_LIST = "files.f"
PLAIN_BENCH = "bench/fso_combiner_tb.v"


def export_rtl(config: Config, out: str | Path) -> Path:
    """Write the Verilog of one design into a folder that needs nothing else. This is the command `rtl`.

    The folder also gets a file list, the registers as a C header and as SystemRDL, a FuseSoC core, the benches, the
    DPI-C package, and the files for Vivado and Quartus. A warning is logged if the front end is not calibrated, or if
    the configuration states a rate other than 2 samples per symbol.

    Args:
        config: The design. Its parameters become the defaults of `fso_combiner` and `fso_core`.
        out: The folder to write.

    Returns:
        The folder.

    Raises:
        InputError: If the design cannot be built, or the folder cannot be written.
    """
    design = design_of(config)
    log_hardware_notes(config)
    parameters = rtl_parameters(design)
    with output_folder(out, "rtl") as folder:
        names = [path.name for path in write_sources(design, folder)]
        (folder / PLAIN_BENCH).parent.mkdir()
        copy_configured([shipped.HDL / PLAIN_BENCH], (folder / PLAIN_BENCH).parent, parameters)
        # The same table as a file, for a top level that sets EXP_TABLE_FILE.
        write_text(folder / EXP_TABLE_FILE, exp_table_text(design))
        write_dpi_files(design, (folder / PLAIN_BENCH).parent)
        write_vendor_files(design, folder, names, needed_clock_mhz(config))
        write_text(folder / FILE_LIST, "".join(f"{name}\n" for name in names))
        write_text(folder / f"{TOP}.h", c_header(design))
        write_text(folder / f"{TOP}.rdl", system_rdl(design))
        write_text(folder / f"{TOP}.core", _fusesoc_core(names))
        write_text(folder / "config.toml", config_toml(config))
        write_json(
            folder / DESIGN_FILE,
            {
                "version": DESIGN_FILE_VERSION,
                "generator": f"fso-combiner {VERSION}",
                "parameters": parameters,
                "exp_table": design.exp_table,
            },
        )
    return Path(out)


def write_sources(design: Design, folder: Path) -> list[Path]:
    """Write the configured modules, with the exponential table built in, and return their paths."""
    sources = copy_configured(verilog_files(shipped.HDL), folder, rtl_parameters(design) | NO_TABLE_FILE)
    (exp_source,) = (source for source in sources if source.stem == EXP_MODULE)
    write_text(exp_source, with_built_in_table(exp_source.read_text(encoding="utf-8"), design))
    return sources


def _fusesoc_core(sources: list[str]) -> str:
    files = "".join(f"      - {name}\n" for name in sources)
    return f"""CAPI=2:
# Made by `fso-combiner rtl`.
name: ::{TOP}:{VERSION}
description: Blind multi-aperture coherent combiner with AXI4-Stream and AXI4-Lite

filesets:
  rtl:
    file_type: verilogSource-2005
    files:
{files}      - {EXP_TABLE_FILE}: {{file_type: user, copyto: {EXP_TABLE_FILE}}}
  bench:
    file_type: verilogSource-2005
    files:
      - {PLAIN_BENCH}

parameters:
  vectors:
    datatype: file
    paramtype: plusarg
    description: The folder of a vector set

targets:
  default:
    filesets: [rtl]
    toplevel: {TOP}
  sim:
    filesets: [rtl, bench]
    toplevel: {TOP}_tb
    default_tool: icarus
    parameters: [vectors]
"""
