"""The saturation flags. Their traces, the models' counters, the register SATURATED and its wiring come from here."""

from typing import NamedTuple


class FlagWord(NamedTuple):
    """The flags of one beat, which the Verilog has as an output port of this name. It is high for one clock."""

    name: str
    flags: tuple[str, ...]
    """The signals that can saturate, from bit 0 up. A design has the word if it requantises any of them."""
    stage: str
    """The stage that it has."""
    part: str = "core"
    """Where it is: in the core, or in the stage ahead that has this name."""


_DATA_PATH = ("rotated", "weighted", "sum", "output", "power", "crosstalk")
_GRADIENTS = ("feedback", "gradient_phi", "gradient_theta", "gradient_q", "gradient_g", "gradient_c", "omega")
LIMITS = ("q_increment", "q")
"""These saturate by design: they are the slew limit and the clamps of q."""
IN_THE_LOOP = (*_DATA_PATH, *_GRADIENTS, *LIMITS)
MEANS = ("field_power", "sum_power", "correlation", "stokes")
"""The predictive rule's means over a block."""

# Ports and vector sets hold these words, and drivers know the register's bits. So a new flag is a new word at the end.
FLAG_WORDS = (
    FlagWord("saturated", IN_THE_LOOP, "q"),
    FlagWord("input_saturated", ("corrected", "retimed", "aligned"), "angle"),
    FlagWord("mean_saturated", MEANS, "stokes"),
    FlagWord("matrix_saturated", ("corrected", "retimed", "entry", "output"), "flag", part="matrix"),
    FlagWord("converter_saturated", ("converter",), "converter", part="converter"),
    FlagWord("leveller_saturated", ("levelled",), "levelled", part="leveller"),
)
FLAGGED = tuple(dict.fromkeys(flag for word in FLAG_WORDS for flag in word.flags))
"""The bits of the register SATURATED, which are the same for every design. Words that name one signal share its bit."""
