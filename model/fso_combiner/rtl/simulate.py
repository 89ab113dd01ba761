"""Replaying vector sets against the Verilog."""

import json
import shutil
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from fso_combiner.base import shipped
from fso_combiner.base.errors import InputError
from fso_combiner.design.parameters import EXP_TABLE_FILE
from fso_combiner.files.output import output_folder, write_json
from fso_combiner.rtl import tools
from fso_combiner.rtl.export import DESIGN_FILE, DESIGN_FILE_VERSION
from fso_combiner.rtl.sources import TOP, copy_configured, verilog_files
from fso_combiner.vectors.vector_set import MANIFEST, VectorSet

_BENCH = "fso_combiner.rtl.replay_bench"
_RESULTS_VERSION = 1


@dataclass(frozen=True)
class SimResult:
    vectors: str
    passed: bool
    failure: str
    """Empty, or what went wrong first."""
    compared: dict[str, int]
    """Beats compared of each signal. The bench stops soon after a mismatch."""
    mismatches: int
    unseen: list[str]
    """Traces of the set that the Verilog has no signal for."""
    seconds: float


def simulate(
    sets: Sequence[str | Path],
    out: str | Path,
    simulator: str = "icarus",
    rtl: str | Path | None = None,
    waves: bool = False,
    on_result: Callable[[SimResult], None] | None = None,
) -> list[SimResult]:
    """Replay vector sets through cocotb, and write the logs, results and any waves into `out`.

    A folder of sets stands for those in it, and no sets at all for the ones that ship with the package. `rtl` is a
    folder of the user's own Verilog: one that `export_rtl` wrote is used as it is, and any other is given each set's
    parameters and table.
    """
    vector_sets = [
        VectorSet(folder) for given in sets or [shipped.TEST_VECTORS] for folder in _set_folders(Path(given))
    ]
    source_folder = shipped.HDL if rtl is None else Path(rtl)
    tools.tool_environment(simulator)
    for vectors in vector_sets:
        _check_sources(source_folder, vectors)
    results: list[SimResult] = []
    with output_folder(out, "sim") as folder:
        for vectors in vector_sets:
            name = vectors.folder.resolve().name
            logs = folder / (f"{name}-{len(results)}" if (folder / name).exists() else name)
            results.append(_replay(vectors, source_folder, simulator, waves, logs))
            if on_result:
                on_result(results[-1])
        summary = {"version": _RESULTS_VERSION, "simulator": simulator, "sets": [asdict(result) for result in results]}
        write_json(folder / "results.json", summary)
    return results


def _set_folders(folder: Path) -> list[Path]:
    inside = [] if (folder / MANIFEST).exists() else sorted(folder.glob(f"[!.]*/{MANIFEST}"))
    return [manifest.parent for manifest in inside] or [folder]


def _check_sources(folder: Path, vectors: VectorSet) -> None:
    if not folder.is_dir() or not verilog_files(folder):
        raise InputError(f"{folder} holds no Verilog: --rtl takes a folder with the module {TOP} and all below it")
    if not (folder / DESIGN_FILE).exists():
        return
    try:
        design = json.loads((folder / DESIGN_FILE).read_bytes())
        version, built, table = design["version"], dict(design["parameters"]), list(design["exp_table"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder / DESIGN_FILE} is damaged") from None
    if version != DESIGN_FILE_VERSION:
        raise InputError(f"{folder / DESIGN_FILE} has format version {version}: it needs a newer fso-combiner")
    # A set writes every register itself, so reset values may differ.
    differences = [
        f"{name} is {built.get(name)} there and {value} in the set"
        for name, value in vectors.parameters.items()
        if built.get(name) != value and not name.endswith("_RESET")
    ]
    if table != [int(line, 16) for line in (vectors.folder / EXP_TABLE_FILE).read_text().split()]:
        differences.append("their exponential tables differ")
    if differences:
        raise InputError(
            f"{folder} was exported for another design than {vectors.folder} ({differences[0]}): "
            f"export both from one configuration, or delete {DESIGN_FILE} to have each set's parameters applied"
        )


def _replay(vectors: VectorSet, source_folder: Path, simulator: str, waves: bool, logs: Path) -> SimResult:
    start = time.perf_counter()
    as_it_is = (source_folder / DESIGN_FILE).exists()
    with tools.scratch_folder() as scratch:
        sources = copy_configured(verilog_files(source_folder), scratch, {} if as_it_is else vectors.parameters)
        for table in (*source_folder.glob("*.hex"), *source_folder.glob("*.mem")):
            shutil.copyfile(table, scratch / table.name)
        if not as_it_is:
            shutil.copyfile(vectors.folder / EXP_TABLE_FILE, scratch / EXP_TABLE_FILE)
        report_file = scratch / "report.json"
        environment = {"FSO_VECTORS": str(vectors.folder.resolve()), "FSO_REPORT": str(report_file)}
        passed = tools.run_cocotb(
            simulator, sources, TOP, _BENCH, scratch, environment, includes=[source_folder.resolve()], waves=waves
        )
        logs.mkdir()
        for pattern in (tools.BUILD_LOG, tools.TEST_LOG, tools.RESULTS, "*.fst", "*.vcd"):
            for path in scratch.glob(pattern):
                shutil.move(path, logs / path.name)
        report = json.loads(report_file.read_text()) if report_file.exists() else {}
    compared = report.get("compared", {})
    passed = passed and compared.get("output") == vectors.beats
    failure = "" if passed else report.get("failure") or f"the bench did not finish: see {logs.name}/{tools.TEST_LOG}"
    seconds = round(time.perf_counter() - start, 1)
    return SimResult(
        str(vectors.folder), passed, failure, compared, report.get("mismatches", 0), report.get("unseen", []), seconds
    )
