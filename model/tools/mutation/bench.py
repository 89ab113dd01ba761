"""The conformance suite on each fault of one switchable build, as far as the first check that fails."""

import os
import re
from pathlib import Path
from typing import Any

import cocotb

from fso_combiner.conformance.bench import Player, load_plan, report

FAULTS_VARIABLE = "FSO_FAULTS"


@cocotb.test()
async def faults(dut: Any) -> None:
    plan = load_plan()
    player, checks = Player(dut, plan), list(plan.checks)
    # A fault in a branch that this design does not build would cost a whole suite for nothing.
    built = {int(n, 16) for file in Path().glob("*.cpp") for n in re.findall(r"0x(0*5a\w{3})U", file.read_text())}
    for number in [0, *sorted(built & set(map(int, os.environ[FAULTS_VARIABLE].split())))]:
        dut.fault.value = number
        for check in checks:
            if failure := await player.failure_of(check):
                report(fault=number, check=check.name, failure=failure)
                # Neighbouring faults tend to fail the same check.
                checks.insert(0, checks.pop(checks.index(check)))
                break
        else:
            report(fault=number, check="", failure="")
