"""Running the conformance suite on a folder of Verilog."""

import json
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.conformance.steps import PLAN_VARIABLE, REPORT_VARIABLE, Check, Plan
from fso_combiner.conformance.suite import plan_checks
from fso_combiner.design.build import design_of
from fso_combiner.design.core_parameters import EXP_TABLE_FILE
from fso_combiner.design.design import Design
from fso_combiner.design.notes import log_hardware_notes
from fso_combiner.design.parameters import rtl_parameters
from fso_combiner.output.folder import output_folder
from fso_combiner.rtl import tools
from fso_combiner.rtl.export import DESIGN_FILE
from fso_combiner.rtl.sources import TOP, top_level
from fso_combiner.rtl.under_test import UnderTest

BENCH = "fso_combiner.conformance.bench"
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class CheckResult:
    """The outcome of one check of `verify`.

    Attributes:
        name: The check's name, such as "register MU_PHI: effect of mu_phi".
        status: "pass", "fail" or "skip".
        detail: What went wrong first, why the check was skipped, or a limit on what its pass shows. It may be empty.
        clocks: The clocks that were simulated.
        seconds: The time that the simulation took, in seconds.
    """

    name: str
    status: Literal["pass", "fail", "skip"]
    detail: str
    clocks: int = 0
    seconds: float = 0.0


def verify(
    config: Config,
    out: str | Path,
    simulator: str = "icarus",
    rtl: str | Path | None = None,
    waves: bool = False,
    only: str = "",
    on_result: Callable[[CheckResult], None] | None = None,
    *,
    wrapper: bool = False,
    converters: bool = False,
) -> list[CheckResult]:
    """Run the conformance suite at the ports of `fso_combiner`. This is the command `verify`.

    It logs the same warnings as `export_rtl`.

    Args:
        config: The design that the Verilog must implement.
        out: The folder for `results.xml` (JUnit), the logs and any waveforms.
        simulator: "icarus" or "verilator".
        rtl: A folder of your own Verilog, as for `simulate`. None checks the reference.
        waves: Whether to record waveforms.
        only: Run only the checks whose names contain this text, in upper or lower case.
        on_result: Called with each result as its check ends, from another thread.
        wrapper: Whether to go through the ports of the wrapper `fso_combiner_axi`.
        converters: Whether to go through `fso_combiner_adc`, the form of the wrapper with a stream for each converter.

    Returns:
        A result for each check, in the order in which they ran. A check that fails raises no exception.

    Raises:
        InputError: If the simulator is missing, no check is left to run, or the Verilog does not compile or was
            exported for another design.
    """
    design = design_of(config)
    verilog = design_under_test(design, UnderTest.folder_of(rtl), top_level(wrapper, converters))
    tools.tool_environment(simulator)
    log_hardware_notes(config)
    plan = plan_checks(config, only)
    if not any(check.steps for check in plan.checks):
        raise InputError(f'nothing to run: every check with "{only}" in its name is skipped for this design')
    results: list[CheckResult] = []

    def keep(result: CheckResult) -> None:
        results.append(result)
        if on_result:
            on_result(result)

    with output_folder(out, "verify") as folder, tools.scratch_folder() as scratch:
        environment, ended = bench_environment(plan, scratch), threading.Event()
        # The simulator stays in this thread, where an interrupt ends it.
        with ThreadPoolExecutor(1) as pool:
            following = pool.submit(_follow, Path(environment[REPORT_VARIABLE]), plan.checks, ended, keep)
            try:
                stopped = verilog.run(simulator, BENCH, scratch, environment, folder, waves, probes=())
            finally:
                ended.set()
            following.result()
        cause = stopped or "the simulation ended early"
        for check in plan.checks[len(results) :]:
            keep(CheckResult(check.name, "fail", cause))
            cause = "not run"
        # cocotb's own results would show one test that passed, whatever the checks found.
        _write_junit(results, folder / tools.RESULTS)
    return results


def design_under_test(design: Design, folder: Path, top: str = TOP) -> UnderTest:
    tables, named = {EXP_TABLE_FILE: list(design.exp_table)}, design.signals
    verilog = UnderTest(folder, rtl_parameters(design), tables, named["input"], named["output"], top)
    if difference := verilog.export_difference("the configuration", resets_matter=True):
        raise InputError(
            f"{folder} was exported for another design ({difference}): give {folder / 'config.toml'} as CONFIG, "
            f"or delete {DESIGN_FILE} to have the configuration's parameters applied"
        )
    return verilog


def bench_environment(plan: Plan, scratch: Path) -> dict[str, str]:
    """Put the plan where the bench will find it, with an empty file for its report."""
    (scratch / "plan.pickle").write_bytes(pickle.dumps(plan))
    (scratch / "report.jsonl").touch()
    return {PLAN_VARIABLE: str(scratch / "plan.pickle"), REPORT_VARIABLE: str(scratch / "report.jsonl")}


def _follow(report: Path, checks: Sequence[Check], ended: threading.Event, keep: Callable[[CheckResult], None]) -> None:
    for check, line in zip(checks, _growing_lines(report, ended), strict=False):
        entry = json.loads(line)
        if "refusal" in entry:
            raise InputError(entry["refusal"])
        if "bug" in entry:
            raise RuntimeError(f"the bench broke down:\n{entry['bug']}")
        status: Literal["pass", "fail", "skip"] = "pass" if check.steps else "skip"
        if entry["failure"]:
            status = "fail"
        keep(CheckResult(check.name, status, entry["failure"] or check.note, entry["clocks"], entry["seconds"]))


def _growing_lines(path: Path, ended: threading.Event) -> Iterator[str]:
    """The whole lines of a file that another process is still writing, until `ended` is set."""
    with path.open(encoding="utf-8") as file:
        unfinished, last_look = "", False
        while not last_look:
            last_look = ended.wait(_POLL_SECONDS)
            *lines, unfinished = (unfinished + file.read()).split("\n")
            yield from lines


def _write_junit(results: Sequence[CheckResult], path: Path) -> None:
    statuses = [result.status for result in results]
    counts = {"tests": len(results), "failures": statuses.count("fail"), "skipped": statuses.count("skip")}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {name: str(n) for name, n in counts.items()}, name="verify")
    for result in results:
        group = result.name.partition(":")[0].split()[0]
        case = ElementTree.SubElement(
            suite, "testcase", classname=group, name=result.name, time=f"{result.seconds:.3f}"
        )
        if result.status != "pass":
            ElementTree.SubElement(case, "failure" if result.status == "fail" else "skipped", message=result.detail)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
