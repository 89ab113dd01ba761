"""Replaying vector sets against the Verilog."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from fso_combiner.base import shipped
from fso_combiner.base.errors import InputError
from fso_combiner.output.folder import output_folder, write_json
from fso_combiner.rtl import tools
from fso_combiner.rtl.export import DESIGN_FILE
from fso_combiner.rtl.sources import top_level
from fso_combiner.rtl.under_test import UnderTest
from fso_combiner.vectors.vector_set import MANIFEST, VectorSet

_BENCH = "fso_combiner.rtl.replay_bench"
_RESULTS_VERSION = 1


@dataclass(frozen=True)
class SimResult:
    """The outcome of replaying one vector set.

    Attributes:
        vectors: The set's folder.
        passed: Whether every beat was compared and matched.
        failure: What went wrong first. Empty if the set passed.
        compared: How many beats of each signal were compared. The bench stops soon after a mismatch.
        mismatches: How many of the compared words differed.
        unseen: The set's traces for which the Verilog has no signal.
        seconds: The time that compiling and simulating took, in seconds.
    """

    vectors: str
    passed: bool
    failure: str
    compared: dict[str, int]
    mismatches: int
    unseen: list[str]
    seconds: float


def simulate(
    sets: Sequence[str | Path],
    out: str | Path,
    simulator: str = "icarus",
    rtl: str | Path | None = None,
    waves: bool = False,
    on_result: Callable[[SimResult], None] | None = None,
    *,
    wrapper: bool = False,
    converters: bool = False,
) -> list[SimResult]:
    """Replay vector sets against the Verilog, and compare every signal on every beat. This is the command `sim`.

    Args:
        sets: Folders. Each is a vector set, or holds several. An empty list means the sets that ship with the package.
        out: The folder for `results.json`, the logs and any waveforms.
        simulator: "icarus" or "verilator".
        rtl: A folder of your own Verilog. None simulates the reference. A folder that `export_rtl` wrote is used as
            it is. Any other folder gets each set's parameters and table.
        waves: Whether to record waveforms.
        on_result: Called with each result as its set ends.
        wrapper: Whether to go through the ports of the wrapper `fso_combiner_axi`.
        converters: Whether to go through `fso_combiner_adc`, the form of the wrapper with a stream for each converter.

    Returns:
        A result for each set. A set that fails raises no exception.

    Raises:
        InputError: If a set is damaged, the simulator is missing, or the Verilog does not compile or was exported for
            another design.
    """
    vector_sets = [
        VectorSet(folder) for given in sets or [shipped.TEST_VECTORS] for folder in _set_folders(Path(given))
    ]
    source_folder = UnderTest.folder_of(rtl)
    tools.tool_environment(simulator)
    verilogs = [_under_test(source_folder, vectors, top_level(wrapper, converters)) for vectors in vector_sets]
    results: list[SimResult] = []
    with output_folder(out, "sim") as folder:
        for vectors, verilog in zip(vector_sets, verilogs, strict=True):
            name = vectors.folder.resolve().name
            logs = folder / (f"{name}-{len(results)}" if (folder / name).exists() else name)
            results.append(_replay(vectors, verilog, simulator, waves, logs))
            if on_result:
                on_result(results[-1])
        summary = {"version": _RESULTS_VERSION, "simulator": simulator, "sets": [asdict(result) for result in results]}
        write_json(folder / "results.json", summary)
    return results


def _set_folders(folder: Path) -> list[Path]:
    """The sets inside a folder. If it is a set itself, or holds none, then the folder alone."""
    if (folder / MANIFEST).exists():
        return [folder]
    inside = sorted(folder.glob(f"[!.]*/{MANIFEST}"))
    return [manifest.parent for manifest in inside] or [folder]


def _under_test(folder: Path, vectors: VectorSet, top: str) -> UnderTest:
    streams = vectors.signal("input"), vectors.signal("output")
    verilog = UnderTest(folder, vectors.parameters, vectors.tables, *streams, top)
    # A set writes every register itself, so reset values may differ.
    if difference := verilog.export_difference("the set", resets_matter=False):
        raise InputError(
            f"{folder} was exported for another design than {vectors.folder} ({difference}): "
            f"export both from one configuration, or delete {DESIGN_FILE} to have each set's parameters applied"
        )
    return verilog


def _replay(vectors: VectorSet, verilog: UnderTest, simulator: str, waves: bool, logs: Path) -> SimResult:
    start = time.perf_counter()
    with tools.scratch_folder() as scratch:
        report_file = scratch / "report.json"
        environment = {"FSO_VECTORS": str(vectors.folder.resolve()), "FSO_REPORT": str(report_file)}
        stopped = verilog.run(simulator, _BENCH, scratch, environment, logs, waves, probes=list(vectors.signals))
        report = json.loads(report_file.read_text(encoding="utf-8")) if report_file.exists() else {}
    if "refusal" in report:
        raise InputError(report["refusal"])
    compared = report.get("compared", {})
    passed = not stopped and compared.get("output") == vectors.beats
    failure = "" if passed else report.get("failure") or stopped
    seconds = round(time.perf_counter() - start, 1)
    return SimResult(
        str(vectors.folder), passed, failure, compared, report.get("mismatches", 0), report.get("unseen", []), seconds
    )
