"""What the Verilog is given: a design's parameters with the registers' values after reset, and its table."""

from typing import NamedTuple, Self

from fso_combiner.design.core_parameters import literal
from fso_combiner.design.design import Design, Parameters
from fso_combiner.design.registers import control_words, registers_of

OUTPUT_BUFFER_CLOCKS = 2


def rtl_parameters(design: Design) -> Parameters:
    """The parameters of fso_combiner.v."""
    return design.parameters | _resets(design)


def _resets(design: Design) -> Parameters:
    words = control_words(design, design.controls)
    return {
        f"{name}_RESET": literal([words[f"{name}[{n}]"] for n in range(design.apertures)], 32)
        if register.per_aperture
        else words[name]
        for name, register in registers_of(design).items()
        if register.stored and not register.reset
    }


def exp_table_text(design: Design) -> str:
    digits = -(-design.formats["weight"].width // 4)
    return "".join(f"{code:0{digits}x}\n" for code in design.exp_table)


class Fingerprint(NamedTuple):
    """What is fixed when the Verilog is synthesised. Two designs with equal fingerprints can run on one FPGA.

    It is taken from the Verilog's parameters, so no key can change the hardware without changing it.
    """

    parameters: frozenset[tuple[str, int | str]]
    exp_table: tuple[int, ...]

    @classmethod
    def of(cls, design: Design, with_resets: bool = False) -> Self:
        """Software can overwrite the registers, so their reset values count only if `with_resets` is true."""
        return cls(frozenset((rtl_parameters(design) if with_resets else design.parameters).items()), design.exp_table)

    def differences(self, other: "Fingerprint") -> list[str]:
        """The names of the Verilog parameters that differ."""
        names = sorted({name for name, _ in self.parameters ^ other.parameters})
        return names if self.exp_table == other.exp_table else [*names, "the exponential table"]
