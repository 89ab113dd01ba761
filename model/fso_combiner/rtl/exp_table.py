"""Putting the exponential table into the Verilog.

A tool that cannot find a `$readmemh` file may only warn, as Vivado does, and every weight is then zero.
"""

from fso_combiner.design.design import Design, Parameters

EXP_MODULE = "fso_exp"
NO_TABLE_FILE: Parameters = {"EXP_TABLE_FILE": '""'}
"""The parameter that selects the built-in table."""
_READS_THE_FILE = "  initial $readmemh(EXP_TABLE_FILE, entries);\n"
_ENTRIES_PER_LINE = 4


def with_built_in_table(verilog: str, design: Design) -> str:
    """The text of fso_exp.v, changed to use this design's table unless `EXP_TABLE_FILE` names a file."""
    before, after = verilog.split(_READS_THE_FILE)
    width = design.formats["weight"].width
    entries = [f"entries[{address}] = {width}'d{code};" for address, code in enumerate(design.exp_table)]
    rows = [entries[first : first + _ENTRIES_PER_LINE] for first in range(0, len(entries), _ENTRIES_PER_LINE)]
    lines = [
        "generate",
        '  if (EXP_TABLE_FILE != "") begin : from_file',
        "    initial $readmemh(EXP_TABLE_FILE, entries);",
        "  end else begin : built_in",
        "    // Made by `fso-combiner rtl` for this design.",
        "    initial begin",
        *("      " + " ".join(row) for row in rows),
        "    end",
        "  end",
        "endgenerate",
    ]
    return before + "".join(f"  {line}\n" for line in lines) + after
