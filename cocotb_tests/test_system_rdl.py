"""The exported SystemRDL, as systemrdl-compiler reads it, against the C header as gcc reads it."""

import re
import subprocess

import pytest
from systemrdl import RDLCompiler, warnings
from systemrdl.messages import MessagePrinter

from fso_combiner import RegisterModel, export_rtl
from helpers import edit
from tools.verification.small_designs import DESIGNS

ONLY_WITH_AN_OPTION = {"LOCK", "JONES_A", "JONES_B", "DELAY", "DC_X", "DC_Y", "GAIN_X", "GAIN_Y", "CROSS_GAIN"}
OF_THE_LEVELLER = {"LEVELLER_CONTROL", "LEVELLER_GAIN"}
ONLY_WITH_AN_OPTION |= {"GEARS", "PIN_GEARS", "RAIL_DELAY_X", "RAIL_DELAY_Y"} | OF_THE_LEVELLER


class Strict(MessagePrinter):
    def emit_message(self, lines):
        pytest.fail("\n".join(lines))


def rdl_registers(rtl):
    # A status register has no reset value, and the map has gaps and no block structure.
    lenient = warnings.MISSING_RESET | warnings.IMPLICIT_ADDR | warnings.STRICT_SELF_ALIGN
    compiler = RDLCompiler(message_printer=Strict(), warning_flags=warnings.ALL & ~lenient)
    compiler.compile_file(str(rtl / "fso_combiner.rdl"))
    return list(compiler.elaborate().top.registers(unroll=True))


def rdl_as_macros(rtl):
    macros = {}
    for register in rdl_registers(rtl):
        name = f"FSO_{register.inst_name}"
        macros[f"{name}({register.current_idx[0]})" if register.is_array else name] = register.absolute_address
        for field in register.fields():
            if field.inst_name != "VALUE":
                macros[f"{name}_{field.inst_name}_SHIFT"] = field.lsb
                macros[f"{name}_{field.inst_name}_MASK"] = ((1 << field.width) - 1) << field.lsb
    return macros


def header_macros(rtl, apertures, leave_out=()):
    """The value of every offset, shift and mask."""
    names = []
    for paragraph in (rtl / "fso_combiner.h").read_text().split("\n\n"):
        defined = re.findall(r"^#define (\w+)(\(n\))?", paragraph, re.MULTILINE)
        if re.match(r"/\*.*\(read.*\) \*/", paragraph) and defined[0][0].removeprefix("FSO_") not in leave_out:
            for name, is_array in defined:
                names += [f"{name}({n})" for n in range(apertures)] if is_array else [name]
    prints = "".join(f'printf("%u ", (unsigned){name});\n' for name in names)
    (rtl / "main.c").write_text(f'#include <stdio.h>\n#include "fso_combiner.h"\nint main(void) {{\n{prints}}}\n')
    subprocess.run(["gcc", "-std=c99", "-Wall", "-Werror", "main.c"], cwd=rtl, check=True)
    return dict(zip(names, map(int, subprocess.check_output(["./a.out"], cwd=rtl).split()), strict=True))


@pytest.mark.parametrize(("name", "unmapped"), [("lab", OF_THE_LEVELLER), ("paper", ONLY_WITH_AN_OPTION)])
def test_the_rdl_equals_the_header(tmp_path, name, unmapped):
    rtl = export_rtl(DESIGNS[name], tmp_path)
    header = header_macros(rtl, DESIGNS[name].link.apertures, unmapped)
    assert len(header) > 100
    assert rdl_as_macros(rtl) == header
    edit(rtl / "fso_combiner.rdl", "FREEZE[4:4]", "FREEZE[5:5]")
    assert rdl_as_macros(rtl) != header


@pytest.mark.parametrize("name", ["lab", "levelled", "many_apertures"])
def test_the_rdl_predicts_each_register_as_a_uvm_model_would(tmp_path, name):
    """`verify` holds the register model against the Verilog."""
    model, registers = RegisterModel(DESIGNS[name]), rdl_registers(export_rtl(DESIGNS[name], tmp_path))
    mapped = [offset for offset in range(0, 0x1000, 4) if model.read(offset) is not None]
    assert sorted(register.absolute_address for register in registers) == mapped
    resets = 0
    for register in registers:
        offset, all_ones, kept = register.absolute_address, 0, 0
        for field in register.fields():
            mask = (1 << field.width) - 1
            if (reset := field.get_property("reset")) is not None:
                assert model.read(offset) >> field.lsb & mask == reset, field.get_path()
                resets += 1
            all_ones |= mask << field.lsb
            if field.get_property("onwrite") is None:
                kept |= (mask & ~field.get_property("dontcompare")) << field.lsb
        assert model.write(offset, all_ones) == register.has_sw_writable, register.get_path()
        if register.has_sw_writable:
            assert model.read(offset) == kept, register.get_path()
    assert resets > 50
