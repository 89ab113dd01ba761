"""The DPI-C package of an export, and its example bench."""

import shutil
from pathlib import Path

from fso_combiner.cosim.register_map import settling_clocks
from fso_combiner.design.design import Design
from fso_combiner.design.registers import REGISTERS
from fso_combiner.output.folder import write_text
from fso_combiner.rtl.templating import TEMPLATES, render
from fso_combiner.vectors.packing import whole_byte_bits

FILES = PACKAGE, EXAMPLE, C_SOURCE = "fso_model_pkg.sv", "fso_random_tb.sv", "fso_model.c"


def write_dpi_files(design: Design, folder: Path) -> None:
    input, output = design.signals["input"], design.signals["output"]
    package = render(
        PACKAGE,
        design=design,
        input=input,
        output=output,
        input_bits=whole_byte_bits(input.word_bits),
        output_bits=whole_byte_bits(output.word_bits),
        settling_clocks=settling_clocks(design),
        registers=REGISTERS.values(),
    )
    write_text(folder / PACKAGE, package)
    for name in (C_SOURCE, EXAMPLE):
        shutil.copyfile(TEMPLATES / name, folder / name)
