"""The block editors' wrapper. No vendor's tool runs here, so slang reads the ports."""

import re
import shutil
import subprocess

import pytest
from pyslang.ast import ArgumentDirection

from block_bench import SIMULATOR
from fso_combiner import InputError, export_rtl, export_vectors, simulate
from fso_combiner.base import shipped
from fso_combiner.cli.main import main
from fso_combiner.rtl.sources import CONVERTER_WRAPPER_FILE, WRAPPER, WRAPPER_FILE, verilog_files
from helpers import edit
from tcl_stubs import run_tcl
from tools.ci.lint_verilog import slang_driver, slang_findings, verilator_findings
from tools.verification.small_designs import DESIGNS

pytestmark = pytest.mark.long

CONFIG = DESIGNS["paper"].override({"vectors.samples": 40, "link.symbols": 256})
"""3 apertures, with 7 bits in and 9 out."""


@pytest.fixture
def rtl(tmp_path):
    return export_rtl(CONFIG, tmp_path / "my rtl")


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return export_vectors(CONFIG, tmp_path_factory.mktemp("set"))


def align_at_the_top(rtl):
    edit(rtl / WRAPPER_FILE, "MSB_ALIGNED = 0", "MSB_ALIGNED = 1")


@pytest.mark.parametrize("msb_aligned", [False, True])
def test_the_wrapper_takes_and_gives_arrays_of_plain_integers(rtl, vectors, tmp_path, msb_aligned):
    """The layout comes from NumPy here, and not from the benches' own packing."""
    sent, due = vectors.codes("input")[0], vectors.codes("output")[0]
    if msb_aligned:
        sent, due = sent << 1, due << 7
    assert due.min() < 0 < due.max()
    (rtl / "one_beat.v").write_text(
        f"""`timescale 1ns / 1ps
        module one_beat;
          reg clk = 0, resetn = 0;
          always #5 clk = !clk;
          initial #22 resetn = 1;
          fso_combiner_axi #(.MSB_ALIGNED({int(msb_aligned)})) dut (
              .aclk(clk), .aresetn(resetn), .s_axis_tdata(96'h{sent.astype("i1").tobytes()[::-1].hex()}),
              .s_axis_tvalid(resetn), .m_axis_tready(1'b1), .s_axil_awvalid(1'b0), .s_axil_wvalid(1'b0));
          always @(posedge clk) if (dut.m_axis_tvalid) $display("%h", dut.m_axis_tdata);
          initial #400 $finish;
        endmodule"""
    )
    subprocess.run(["iverilog", "-f", "files.f", WRAPPER_FILE, "one_beat.v"], cwd=rtl, check=True)
    printed = subprocess.check_output(["vvp", "a.out"], cwd=rtl, text=True).split()[0]
    assert bytes.fromhex(printed)[::-1] == due.astype("<i2").tobytes()


def test_sim_goes_through_the_wrapper_with_every_trace(rtl, vectors, tmp_path):
    align_at_the_top(rtl)
    (result,) = simulate([vectors.folder], tmp_path / "sim", SIMULATOR, rtl, wrapper=True)
    assert (result.failure, result.unseen, result.compared["output"]) == ("", [], 40)


def test_a_folder_with_no_wrapper_gets_one_with_the_sets_parameters(tmp_path):
    """The set has four lanes, where the other tests of the wrapper have one."""
    rtl = shutil.copytree(shipped.HDL, tmp_path / "rtl")
    (rtl / "fso_combiner.v").rename(rtl / "my_top.sv")
    assert (
        main(
            [
                "sim",
                str(shipped.TEST_VECTORS / "four_lanes"),
                "--rtl",
                str(rtl),
                "--wrapper",
                "--out",
                str(tmp_path / "sim"),
            ]
        )
        == 0
    )
    (log,) = (tmp_path / "sim").rglob("sim.log")
    assert WRAPPER in log.read_text()


FAULTS = {
    "no sign extension": (">>> OUT_PADDING", ">> OUT_PADDING", "input: link", "padded wrongly"),
    "padding is read": ("IN_SLOT+IN_OFFSET+:IN_WIDTH]", "IN_SLOT+:IN_WIDTH] ^ s_axis_tdata[7]", "input: link", "beat"),
    "prot matters": ("(s_axil_araddr)", "(s_axil_araddr | s_axil_arprot << 9)", "register ID", "reading ID"),
}


@pytest.mark.parametrize(("old", "new", "check", "message"), FAULTS.values(), ids=FAULTS)
def test_verify_catches_a_fault_planted_in_the_wrapper(rtl, tmp_path, capsys, old, new, check, message):
    edit(rtl / WRAPPER_FILE, old, new)
    command = ["verify", rtl / "config.toml", "--rtl", rtl, "--wrapper", "--only", check, "--out", tmp_path / "out"]
    assert main(list(map(str, command))) == 1
    assert message in capsys.readouterr().out


def test_a_wrapper_of_another_width_is_refused(rtl, vectors, tmp_path):
    edit(rtl / WRAPPER_FILE, "[95:0] s_axis_tdata", "[127:0] s_axis_tdata")
    with pytest.raises(InputError, match="port s_axis_tdata has 128 bits, and this configuration needs 96"):
        simulate([vectors.folder], tmp_path / "sim", rtl=rtl, wrapper=True)


def test_both_editors_are_told_of_every_port(rtl):
    driver = slang_driver(rtl)
    compilation = driver.createCompilation()
    (top,) = (instance for instance in compilation.getRoot().topInstances if instance.name == WRAPPER)
    directions = {ArgumentDirection.In: "Input", ArgumentDirection.Out: "Output"}
    ports = {port.name: [directions[port.direction], str(port.type.bitWidth)] for port in top.body.portList}
    assert len(ports) == 2 + 2 * 4 + 19

    commands = run_tcl(rtl / f"vendor/{WRAPPER}_hw.tcl", rtl).calls
    quartus = {words[2]: words[1:] for words in commands if words[:1] == ["add_interface_port"]}
    assert {name: words[3:] for name, words in quartus.items()} == ports
    listed = {(rtl / "vendor" / words[4]).resolve() for words in commands if words[:1] == ["add_fileset_file"]}
    assert listed == {path.resolve() for path in (*verilog_files(rtl), rtl / WRAPPER_FILE)}

    attribute = r'X_INTERFACE_INFO = "\S+ (\w+) (\w+)".*?wire (?:\S+:0\] )?(\w+)'
    vivado = {name: words for *words, name in re.findall(attribute, (rtl / WRAPPER_FILE).read_text(), re.DOTALL)}
    assert vivado.keys() == ports.keys()
    for name in ports.keys() - {"aclk", "aresetn"}:
        bus, _, role = name.rpartition("_")
        assert (vivado[name], quartus[name][:3]) == ([bus, role.upper()], [bus, name, role])


@pytest.mark.parametrize("file", [WRAPPER_FILE, CONVERTER_WRAPPER_FILE])
def test_verilator_finds_a_latch_and_an_unused_wire_in_either_wrapper(rtl, file):
    edit(rtl / file, "    in_codes = 0;", "    in_codes = 0; if (aresetn) held = s_axil_awvalid;")
    edit(rtl / file, "  integer lane, i, k;", "  integer lane, i, k;\n  reg held;")
    findings = verilator_findings(rtl)
    assert re.search(rf"LATCH: .*{file}", findings), findings
    assert re.search(rf"UNUSEDSIGNAL: .*{file}", findings), findings


def test_slang_can_fail(rtl, capfd):
    assert slang_findings(rtl) == ""
    edit(rtl / "fso_exp.v", "`timescale 1ns / 1ps", "")
    assert "slang" in slang_findings(rtl)
    assert "time scale" in capfd.readouterr().err
