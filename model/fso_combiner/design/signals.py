"""The core's named signals."""

from fso_combiner.design.design import Design
from fso_combiner.design.flags import FLAG_WORDS
from fso_combiner.design.format import Signal
from fso_combiner.design.traces import CIRCULAR, FLAG, MATRIX, PER_APERTURE, SIDES, Trace
from fso_combiner.parsing.columns import RAILS

STATE = (
    *"phi omega theta theta_g turn quaternion q faint gears coherence lock offset leveller_gain".split(),
    *(word.name for word in FLAG_WORDS),
)
"""The traces of a vector set with `vectors.traces = "state"`."""
LOCK_FLAGS = ("locked", "hold_g", "hold_theta")
_PER_SAMPLE = ("aperture", "lane")


def core_signals(design: Design) -> dict[str, Signal]:
    """The input and the traced signals, in the order in which they are computed."""
    formats, stages = design.formats | {"flag": FLAG}, design.pipeline.stages | {"input": 0}
    sizes = {"aperture": design.apertures, "lane": design.lanes, "gradient_lane": design.gradient_lanes}
    return {
        name: Signal.of(name, formats[format], {axis: sizes[axis] for axis in axes}, components, stages[name])
        for name, format, axes, components in _traces(design)
        if format in formats
    }


def _traces(design: Design) -> list[Trace]:
    """A trace whose format the design lacks belongs to a block that is not built."""
    shape = design.architecture
    front_end = ("retimed", "corrected") if shape.rail_delays else ("corrected", "retimed")
    traces = [
        Trace("input", "adc", ("lane", "aperture"), RAILS),
        *(Trace(name, "corrected", _PER_SAMPLE, RAILS) for name in front_end),
        Trace("basis", "cordic", _PER_SAMPLE, CIRCULAR),
        Trace("jones", "jones", PER_APERTURE, MATRIX),
        Trace("aligned", "aligned", _PER_SAMPLE, CIRCULAR),
        Trace("angle", "angle", PER_APERTURE, SIDES),
        Trace("rotated", "rotated", _PER_SAMPLE, CIRCULAR),
        Trace("weight", "weight", PER_APERTURE),
        Trace("weighted", "weighted", _PER_SAMPLE, CIRCULAR),
        Trace("sum", "sum", ("lane",), CIRCULAR),
        Trace("output", "output", ("lane",), RAILS),
        Trace("power", "error", ("gradient_lane",), ("x", "y")),
    ]
    if shape.theta_g != "off":
        traces.append(Trace("crosstalk", "error", ("gradient_lane",), ("re", "im") if shape.jones else ()))
    traces += design.updater.traces()
    if shape.lock:
        traces += [Trace("coherence", "coherence"), Trace("lock", "flag", (), LOCK_FLAGS)]
    return traces
