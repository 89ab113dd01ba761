"""Integer formulas that the models evaluate and that `make generated` prints as the Verilog's local parameters.

They are Python assignments, one on each line, in the names of the Verilog's parameters. They may use + − *,
a comparison, `a if c else b`, `max` and `min` of two values, and the functions `adders`, `tree` and `clog2`.
"""

from collections.abc import Mapping
from typing import Any


def tree_levels(terms: int) -> int:
    return (terms - 1).bit_length()


class Formulas:
    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self._code = compile(self.text, "formulas", "exec")

    def solved(self, known: Mapping[str, int]) -> dict[str, int]:
        """The known values, which include ADDERS_PER_CLOCK, and the result of every formula."""

        def adders(count: int) -> int:
            """The clocks for this many adders in a row."""
            return -(-count // known["ADDERS_PER_CLOCK"])

        def tree(terms: int) -> int:
            """The clocks for the exact sum of this many terms."""
            return adders(tree_levels(terms))

        values: dict[str, Any] = dict(known)
        exec(self._code, {"adders": adders, "tree": tree, "clog2": tree_levels}, values)
        return values
