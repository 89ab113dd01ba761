"""The Verilog that a bench runs on: the reference, an export of it, or a user's own."""

import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from fso_combiner.base import shipped
from fso_combiner.base.errors import InputError
from fso_combiner.design.core_parameters import EXP_TABLE_FILE
from fso_combiner.design.design import Parameters
from fso_combiner.design.format import Signal
from fso_combiner.output.folder import write_text
from fso_combiner.rtl import tools, watchdog
from fso_combiner.rtl.export import DESIGN_FILE, DESIGN_FILE_VERSION
from fso_combiner.rtl.sources import TOP, WRAPPER_FILE, copy_configured, verilog_files, with_defaults
from fso_combiner.rtl.vendor import wrapper_verilog


@dataclass(frozen=True)
class UnderTest:
    """A folder of Verilog, and the design that it must implement."""

    folder: Path
    parameters: Parameters
    tables: dict[str, list[int]]
    input: Signal
    output: Signal
    top: str = TOP
    """The module that the bench drives. A folder that lacks this wrapper gets the one that `rtl` writes."""

    @staticmethod
    def folder_of(rtl: str | Path | None) -> Path:
        folder = shipped.HDL if rtl is None else Path(rtl)
        if not folder.is_dir() or not verilog_files(folder):
            raise InputError(f"{folder} holds no Verilog: --rtl takes a folder with the module {TOP} and all below it")
        return folder

    @property
    def is_export(self) -> bool:
        """Whether `rtl` wrote the folder.

        An export is used as it is. Any other folder is given the design's parameters and tables.
        """
        return (self.folder / DESIGN_FILE).exists()

    def export_difference(self, wanted_by: str, resets_matter: bool) -> str | None:
        """The first difference between an export's design and this one. None if they agree, or it is no export."""
        if not self.is_export:
            return None
        path = self.folder / DESIGN_FILE
        try:
            design = json.loads(path.read_bytes())
            version, built, table = design["version"], dict(design["parameters"]), list(design["exp_table"])
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{path} is damaged") from None
        if version != DESIGN_FILE_VERSION:
            raise InputError(f"{path} has format version {version}: it needs a newer fso-combiner")
        for name in self.parameters | built:
            there, here = built.get(name, "absent"), self.parameters.get(name, "absent")
            if there != here and (resets_matter or not name.endswith("_RESET")):
                return f"{name} is {there} there and {here} in {wanted_by}"
        return None if table == self.tables.get(EXP_TABLE_FILE) else "their exponential tables differ"

    def run(
        self,
        simulator: str,
        bench: str,
        scratch: Path,
        environment: Mapping[str, str],
        logs: Path,
        waves: bool,
        build_flags: Sequence[str] = (),
        probes: Sequence[str] | None = None,
    ) -> str:
        """Run a bench in `scratch`, and move its logs and waves to `logs`. Returns why it failed, or an empty text.

        `probes` names the signals that the bench reads below the top level. None lets it read any.
        """
        if simulator == "verilator" and probes is not None:
            build_flags = [*build_flags, *tools.flags_to_expose_only(self.top, probes, scratch)]
        parameters = {} if self.is_export else self.parameters
        sources = copy_configured(verilog_files(self.folder), scratch, parameters)
        if self.top != TOP:
            sources, parameters = self._with_wrapper(sources, parameters), {}
        for table in (*self.folder.glob("*.hex"), *self.folder.glob("*.mem")):
            shutil.copyfile(table, scratch / table.name)
        if not self.is_export:
            for name, entries in self.tables.items():
                write_text(scratch / name, "".join(f"{entry:x}\n" for entry in entries))
        limit = watchdog.limit_seconds(self.input.word_bits)
        try:
            passed = tools.run_cocotb(
                simulator,
                sources,
                self.top,
                bench,
                scratch,
                {**environment, watchdog.LIMIT_VARIABLE: str(limit)},
                parameters=parameters,
                includes=[self.folder.resolve()],
                waves=waves,
                build_flags=build_flags,
                compile_seconds=watchdog.compile_limit_seconds(self.input.word_bits),
            )
            cause = "" if passed else f"the bench did not finish: see its {tools.TEST_LOG}"
        except tools.StuckError:
            cause = f"the simulator spent {limit:g} s within one clock: look for a loop with no delay in it"
        logs.mkdir(exist_ok=True)
        for pattern in (tools.BUILD_LOG, tools.TEST_LOG, tools.RESULTS, "*.fst", "*.vcd"):
            for path in scratch.glob(pattern):
                shutil.move(path, logs / path.name)
        return cause

    def _with_wrapper(self, sources: list[Path], parameters: Parameters) -> list[Path]:
        own, copy = (self.folder / WRAPPER_FILE).with_stem(self.top), sources[0].with_name(f"{self.top}.v")
        if any(source.stem == self.top for source in sources):
            return sources
        if own.is_file():
            # Its EXP_TABLE_FILE must name the design's table, unless the folder is used as it is.
            write_text(copy, with_defaults(own.read_text(encoding="utf-8", errors="replace"), parameters))
        else:
            polarizations = 1 if self.parameters.get("ONE_INPUT") else 2
            write_text(copy, wrapper_verilog(self.top, self.input, self.output, polarizations, parameters))
        return [*sources, copy]
