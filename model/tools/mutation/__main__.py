"""Plant seeded faults in the Verilog, and count those that `verify` catches, and then those that any test does."""

import argparse
import sys
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

from fso_combiner import Config
from fso_combiner.base import shipped
from fso_combiner.output.folder import write_json
from fso_combiner.rtl import tools
from fso_combiner.rtl.sources import verilog_files
from tools.mutation.bench import FAULTS_VARIABLE
from tools.mutation.checkout import ROOT, caught_by_tests
from tools.mutation.faults import FIRST_NUMBER, Fault, sample, switchable
from tools.verification.small_designs import DESIGNS
from tools.verification.suite import run_suite

OUT = Path("build/mutate")
UNOBSERVABLE = tomllib.loads(Path(__file__).with_name("unobservable.toml").read_text())
# These edit the Verilog themselves, and would fail only for not finding their line.
_OTHER_FAULTS = "planted or can_fail or catches or stops_time or stuck or refused or however or junit or never_ends"


def caught_by_verify(config: Config, sources: Mapping[str, str], faults: Sequence[Fault], logs: Path) -> dict[str, str]:
    """The check that fails for each fault that is caught."""
    numbers = {FAULTS_VARIABLE: " ".join(str(FIRST_NUMBER + i) for i in range(len(faults)))}
    with tools.scratch_folder() as rtl, tools.scratch_folder() as scratch:
        for file, text in switchable(sources, faults).items():
            (rtl / file).write_text(text)
        faultless, *results = run_suite(config, rtl, "tools.mutation.bench", scratch, logs, **numbers)
    if faultless["check"]:
        sys.exit(f"{logs}: with no fault selected, {faultless['check']} fails: {faultless['failure']}")
    return {faults[result["fault"] - FIRST_NUMBER].name: result["check"] for result in results if result["check"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=320)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verify-only", action="store_true", help="spare the other tests: minutes for each survivor")
    options = parser.parse_args()
    paths = {path.name: path for path in verilog_files(shipped.HDL)}
    sources = {name: path.read_text() for name, path in paths.items()}
    faults = sample(sources, options.faults, options.seed)
    OUT.mkdir(parents=True, exist_ok=True)
    real = [fault for fault in faults if fault.name not in UNOBSERVABLE["equivalent"]]
    at_ports = [fault for fault in real if fault.name not in UNOBSERVABLE["traces_only"]]

    caught: dict[str, str] = {}
    for name, config in DESIGNS.items():
        if left := [fault for fault in at_ports if fault.name not in caught]:
            caught |= caught_by_verify(config, sources, left, OUT / name)
            print(f"after the design {name}, verify has caught {len(caught)} of {len(at_ports)}", flush=True)
    shares = {"verify": (len(caught), len(at_ports))}
    if not options.verify_only:
        # The benches of single blocks go first, as they are the quickest to find a fault.
        tests = sorted(ROOT.glob("cocotb_tests/test_*.py"), key=lambda path: ("launch(" not in path.read_text(), path))
        files = [str(path.relative_to(ROOT)) for path in tests]
        arguments = [*files, "-p", "tools.mutation.without_lint", "-k", f"not ({_OTHER_FAULTS})"]
        left = [
            fault._replace(file=str(paths[fault.file].relative_to(shipped.HDL)))
            for fault in real
            if fault.name not in caught
        ]
        caught |= caught_by_tests("hdl_ref", left, arguments)
        shares["all tests"] = len(caught), len(real)

    tried = at_ports if options.verify_only else real
    write_json(
        OUT / "results.json", {"version": 1, "caught_by": {fault.name: caught.get(fault.name) for fault in tried}}
    )
    print(*(f"SURVIVED {fault.name}" for fault in tried if fault.name not in caught), sep="\n")
    print(
        f"{len(faults)} faults in {len({fault.file for fault in faults})} modules: {len(faults) - len(real)} "
        f"equivalent, and {len(real) - len(at_ports)} in traces alone"
    )
    for judge, (count, total) in shares.items():
        print(f"{judge}: {count} of {total} caught, {count / total:.1%}")


if __name__ == "__main__":
    main()
