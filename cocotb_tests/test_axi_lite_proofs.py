"""Yosys proves, by induction and so for all time, that the registers keep the AXI4-Lite rules."""

import re
import shutil
from pathlib import Path

import pytest

from fso_combiner.rtl.yosys import run_commands
from helpers import ROOT, edit

pytestmark = pytest.mark.long

FORMAL = Path(__file__).parent / "formal"
RULES, SLAVE = "axi_lite_rules", "fso_registers"
EVERY_REGISTER = {"APERTURES": 2, "JONES": 1, "LOCK": 1, "GEARS": 1, "FRONT_END": 1, "RAIL_DELAYS": 1}
FAULTS = {
    "write_was_requested": ("have_address_reg && have_data_reg && !bvalid", "have_address_reg && !bvalid"),
    "read_was_requested": ("if (rready) rvalid <= 1'b0;", ""),
    "write_is_answered": ("have_data_reg && !bvalid", "have_data_reg"),
    "read_is_answered": ("picked_reg <= picking_reg;", "picked_reg <= picking_reg && rready;"),
    "few_are_pending": ("awready = !have_address_reg && !rst", "awready = !rst"),
    "write_response_holds": ("if (bready) bvalid <= 1'b0;", "bvalid <= 1'b0;"),
    "read_response_holds": ("picked_reg || rvalid || rst", "picked_reg || rst"),
    "write_response_is_legal": ("SLVERR = 2'b10", "SLVERR = 2'b11"),
    "read_response_is_legal": ("rresp <= OKAY;", "rresp <= 2'b01;"),
    "quiet_after_reset": ("picked_reg <= 1'b0;\n      rvalid <= 1'b0;", "picked_reg <= 1'b0;"),
    "not_ready_in_reset": ("wready = !have_data_reg && !rst", "wready = !have_data_reg"),
}
"""For each rule, an edit of the slave that breaks it."""


def solve(folder, *commands, fault=None):
    """Yosys's log of these commands, on the slave under the rules."""
    shutil.copy(FORMAL / f"{RULES}.v", folder)
    slave = Path(shutil.copy(ROOT / "hdl_ref" / "bus" / f"{SLAVE}.v", folder))
    if fault:
        edit(slave, *fault)
    edit(slave, "endmodule", f"{(FORMAL / 'registers_spec.vh').read_text()}endmodule")
    parameters = " ".join(f"-chparam {name} {value}" for name, value in EVERY_REGISTER.items())
    read = [f"read_verilog -defer -formal -sv {RULES}.v {SLAVE}.v", f"hierarchy -top {SLAVE} {parameters}"]
    run_commands(
        [*read, "proc", "flatten", "delete -output", "chformal -lower", "opt -fast -keepdc", *commands],
        folder,
        "yosys.log",
    )
    return (folder / "yosys.log").read_text()


def test_the_registers_keep_the_axi_lite_rules(tmp_path):
    log = solve(tmp_path, "sat -tempinduct -prove-asserts -set-assumes -maxsteps 4")
    assert "Induction step proven: SUCCESS" in log, log[-2000:]


@pytest.mark.parametrize("rule", FAULTS)
def test_each_rule_catches_its_fault(tmp_path, rule):
    """The other rules and the invariants are taken away, so the counterexample from reset is this rule's own."""
    alone = [f"delete t:$assert c:rules.{rule} %d", "select -assert-count 1 t:$assert", "opt_clean"]
    log = solve(tmp_path, *alone, "sat -seq 10 -prove-asserts -set-assumes", fault=FAULTS[rule])
    assert "SAT proof finished - model found: FAIL" in log


def test_every_rule_has_a_fault():
    text = (FORMAL / f"{RULES}.v").read_text()
    assert sorted(re.findall(r"(\w*):? assert \(", text)) == sorted(FAULTS)


def test_the_assumptions_allow_stalls_errors_and_either_order_of_address_and_data(tmp_path):
    log = solve(tmp_path, "delete t:$assert", "opt_clean", "sat -seq 12 -set-assumes -set-at 12 rules.all_happened 1")
    assert "SAT solving finished - model found" in log
