"""The named signals of the data path: what traces, range reports and the Verilog's probes have in common."""

from fso_combiner.design.design import Design
from fso_combiner.design.format import Format, Signal
from fso_combiner.files.columns import RAILS

SATURATING = (
    "rotated",
    "weighted",
    "sum",
    "output",
    "power",
    "crosstalk",
    "feedback",
    "gradient_phi",
    "gradient_theta",
    "gradient_q",
    "gradient_g",
    "gradient_c",
    "omega",
    "q_increment",
    "q",
)
"""Everything in the hardware that can saturate, in the order of the saturation flags."""

LIMITS = ("q_increment", "q")
"""These saturate by design: they are the slew limit and the clamps of q."""
STATE = ("phi", "omega", "theta", "theta_g", "q", "saturated")
_CIRCULAR = ("plus_re", "plus_im", "minus_re", "minus_im")


def signals(design: Design) -> dict[str, Signal]:
    """The input and every traced signal of a design, in the order of the data path."""
    rows: list[tuple[str, str, tuple[str, ...], tuple[str, ...]]] = [
        ("input", "adc", ("lane", "aperture"), RAILS),
        ("basis", "cordic", ("aperture", "lane"), _CIRCULAR),
        ("angle", "angle", ("aperture",), ("plus", "minus")),
        ("rotated", "rotated", ("aperture", "lane"), _CIRCULAR),
        ("weight", "weight", ("aperture",), ()),
        ("weighted", "weighted", ("aperture", "lane"), _CIRCULAR),
        ("sum", "sum", ("lane",), _CIRCULAR),
        ("output", "output", ("lane",), RAILS),
        ("power", "error", ("gradient_lane",), ("x", "y")),
        ("crosstalk", "error", ("gradient_lane",), ()),
        ("error", "error", ("gradient_lane",), ("x", "y")),
        ("feedback", "feedback", ("gradient_lane",), _CIRCULAR),
        ("gradient_phi", "gradient_angle", ("aperture",), ()),
        ("gradient_theta", "gradient_angle", ("aperture",), ()),
        ("gradient_q", "gradient_q", ("aperture",), ()),
        ("gradient_g", "gradient_g", (), ()),
        ("gradient_c", "gradient_c", (), ()),
        ("q_increment", "q_increment", ("aperture",), ()),
        ("phi", "phase", ("aperture",), ()),
        ("omega", "omega", ("aperture",), ()),
        ("theta", "phase", ("aperture",), ()),
        ("theta_g", "phase", (), ()),
        ("q", "q", ("aperture",), ()),
        ("saturated", "flag", (), SATURATING),
    ]
    absent = set() if design.architecture.robust else {"gradient_c", "omega"}
    if design.architecture.theta_g == "off":
        absent |= {"crosstalk", "gradient_g"}
    formats = design.formats | {"flag": Format(1, 0, signed=False)}
    sizes = {"aperture": design.apertures, "lane": design.lanes, "gradient_lane": design.gradient_lanes}
    return {
        name: Signal(
            name,
            formats[format_name],
            (*axes, "component") if components else axes,
            (*(sizes[axis] for axis in axes), *([len(components)] if components else [])),
            components,
            0 if name == "input" else design.pipeline.stages[name],
        )
        for name, format_name, axes, components in rows
        if name not in absent
    }
