"""How a part of the design describes a signal that a vector set can trace."""

from typing import NamedTuple

from fso_combiner.design.format import Format

FLAG = Format(1, 0, signed=False)
SIDES = ("plus", "minus")
CIRCULAR = ("plus_re", "plus_im", "minus_re", "minus_im")
MATRIX = ("a_re", "a_im", "b_re", "b_im")
AXES = ("axis_0", "axis_1", "axis_2")
PER_APERTURE = ("aperture",)


class Trace(NamedTuple):
    name: str
    format: str
    """A key of the design's formats, or "flag" for one bit."""
    axes: tuple[str, ...] = ()
    """Each is "aperture", "lane" or "gradient_lane"."""
    components: tuple[str, ...] = ()
