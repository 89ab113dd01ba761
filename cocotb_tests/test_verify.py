"""The conformance suite on our own Verilog, and proof that each kind of check can fail."""

import re
from xml.etree import ElementTree

import pytest

from block_bench import SIMULATOR, WAVES
from fso_combiner import InputError, export_rtl, verify
from fso_combiner.cli.main import main
from fso_combiner.config.loop import STEPS
from fso_combiner.rtl import watchdog
from helpers import edit
from tools.verification.small_designs import DESIGNS

ROBUST = DESIGNS["robust"]
NOT_SHOWN = {
    "paper": {"effect of mu_c", "effect of r_spacing", "flag Q_INCREMENT"},
    "robust": set(),
    "lab": {"effect of r_spacing", "flag OMEGA"},
    "matrix": {"effect of r_spacing", "flag OMEGA"},
    "levelled": {"effect of r_spacing", "flag OMEGA"},
    # This rule has no steps, and nothing for the lock detector to hold.
    "predictive": {"effect of r_spacing", "lock", *(f"effect of {step}" for step in STEPS)},
}
"""What a design gives a check no means to show. Any other skip would be a hole in the suite."""


@pytest.fixture
def rtl(tmp_path):
    return export_rtl(ROBUST, tmp_path / "my rtl")


@pytest.mark.parametrize(
    ("name", "simulator"),
    [
        ("robust", SIMULATOR),
        pytest.param("paper", SIMULATOR, marks=pytest.mark.long),
        # Icarus would take a minute or more for each.
        *(
            pytest.param(name, "verilator", marks=[pytest.mark.long, pytest.mark.early])
            for name in ("lab", "matrix", "predictive", "levelled")
        ),
    ],
)
@pytest.mark.usefixtures("quick_verilator_builds")
def test_the_reference_conforms(name, simulator, tmp_path):
    """The design with odd word lengths is tried through the wrapper."""
    results = verify(DESIGNS[name], tmp_path, simulator, waves=WAVES, wrapper=name == "paper")
    assert [result for result in results if result.status == "fail"] == []
    limited = {re.search(r"effect of \w+|flag \w+|lock", result.name)[0] for result in results if result.detail}
    assert limited == NOT_SHOWN[name]
    assert all(result.clocks > 30 for result in results if result.status == "pass")


@pytest.mark.long
@pytest.mark.parametrize("checks", ["reset", "random gaps", "the whole delay line"])
def test_no_unknown_value_reaches_a_port_of_the_front_ends_design(checks, tmp_path):
    """Verilator has no X. These checks meet what is not reset, idle data, and memory that was never written."""
    results = verify(DESIGNS["lab"], tmp_path, "icarus", only=checks)
    assert {(result.status, result.detail) for result in results} == {("pass", "")}


FAULTS = {
    "valid gated by ready": (
        "fso_combiner.v",
        r"(?s)(  wire rst =.*\.out_valid)\(m_axis_tvalid\)",
        r"wire held; assign m_axis_tvalid = held && m_axis_tready; \1(held)",
        "no gaps, valid-first stalls",
        "hung, waiting on m_axis_tvalid for beat 0",
    ),
    "writes dropped": (
        "fso_registers.v",
        r"r_spacing <= r_spacing &.*",
        "",
        "R_SPACING: reset",
        "reading R_SPACING, s_axil_rdata: expected 0x",
    ),
    "enable stuck high": (
        "fso_combiner.v",
        r": control\[3:0\]",
        r"\g<0> | 4'd1",
        "effect of adapt_phi",
        r"beat \d+, signal output, lane \d",
    ),
    "wrong lane count": ("fso_registers.v", r"\bLANES << 8", "1 << 8", "SHAPE", "expected 0x3020202, got 0x3020102"),
    "flag never rises": ("fso_flags.v", r"radius\[2\]", "1'b0", "flag FEEDBACK", "reading SATURATED"),
    "mask a clock late in one stage": (
        "fso_data_path.v",
        r"CLOCKS\(SAMPLES_STAGE",
        r"\g<0> + 1",
        "effect of mask",
        "fits no beat between the start of the write and its response",
    ),
    "ready in reset": (
        "fso_registers.v",
        r"have_data_reg && !rst",
        "have_data_reg",
        "nothing is taken",
        "wready is high",
    ),
    "response not held": ("fso_registers.v", r"if \(bready\)", "", "kept waiting", "s_axil_bvalid fell before"),
    "half a write outlives reset": (
        "fso_registers.v",
        r"(if \(rst\) begin\s+)(have_address_reg <=)",
        r"\1if (have_address_reg === 1'bx) \2",
        "in a register access",
        "STARTUP_BEATS|s_axil_bvalid",
    ),
}


@pytest.mark.parametrize(("file", "old", "new", "check", "message"), FAULTS.values(), ids=FAULTS)
@pytest.mark.long
def test_a_planted_fault_fails_its_check(rtl, tmp_path, file, old, new, check, message):
    planted, count = re.subn(old, new, (rtl / file).read_text())
    assert count == 1
    (rtl / file).write_text(planted)
    (result,) = verify(ROBUST, tmp_path / "out", rtl=rtl, only=check)
    assert result.status == "fail"
    assert re.search(message, result.detail), result.detail


@pytest.mark.long
def test_the_command_prints_each_check_and_writes_junit_xml(rtl, tmp_path, capsys):
    edit(rtl / "fso_registers.v", "32'h46534f43", "32'h46534f44")
    assert main(["verify", str(rtl / "config.toml"), "--rtl", str(rtl), "--only", "D: ", "--out", str(tmp_path)]) == 1
    *lines, total = capsys.readouterr().out.splitlines()
    failure = "reading ID, s_axil_rdata: expected 0x46534f43, got 0x46534f44"
    assert lines[0] == f"FAIL register ID: value, read-only ({failure})"
    assert total.startswith(f"{len(lines) - 1} checks passed, 1 failed")
    (suite,) = ElementTree.parse(tmp_path / "results.xml").getroot()
    assert (suite.get("tests"), suite.get("failures")) == (str(len(lines)), "1")
    assert [case.get("message") for case in suite.iter("failure")] == [failure]


@pytest.mark.long
def test_checks_after_a_stuck_simulator_do_not_pass(rtl, tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "limit_seconds", lambda _: 1)
    edit(
        rtl / "fso_combiner.v",
        "endmodule",
        "reg a = 0; always @(a, m_axis_tvalid) if (m_axis_tvalid) a <= !a; endmodule",
    )
    first, *others = verify(ROBUST, tmp_path / "out", rtl=rtl, only="bus:")
    assert (first.status, "a loop with no delay" in first.detail) == ("fail", True)
    assert {(result.status, result.detail) for result in others} == {("fail", "not run")}


@pytest.mark.long
def test_outages_late_in_the_configured_link_do_not_stop_the_suite(tmp_path):
    late = {"link.dead": [1], "link.dead_spans": [[50_000, 60_000]], "link.blackouts": [[70_000, 80_000]]}
    (result,) = verify(ROBUST.override(late), tmp_path, only="input: link")
    assert result.status == "pass"


def test_what_cannot_be_checked_is_refused(rtl, tmp_path):
    with pytest.raises(InputError, match='no check has "laser" in its name'):
        verify(ROBUST, tmp_path / "out", only="laser")
    with pytest.raises(InputError, match=r"STARTUP_BEATS_RESET is \d+ there and 50 in the configuration"):
        verify(ROBUST.override({"loop.startup_samples": 100}), tmp_path / "out", rtl=rtl)
    edit(rtl / "fso_combiner.v", "[11:0] s_axil_awaddr", "[15:0] s_axil_awaddr")
    with pytest.raises(InputError, match="port s_axil_awaddr has 16 bits, and this configuration needs 12"):
        verify(ROBUST, tmp_path / "out", rtl=rtl, only="SHAPE")
    assert not (tmp_path / "out").exists()
