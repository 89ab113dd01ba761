"""The blocks whose area is counted from their structure, and not fitted. docs/results.md compares it with Yosys's."""

from typing import NamedTuple

from fso_combiner.design.design import Design
from fso_combiner.design.formulas import tree_levels
from fso_combiner.design.updaters.gradient.gears import LONG_BLOCK_SHIFT, electorates

_CHOICES_PER_LUT = 3
"""A LUT chooses one of four bits, and a tree of them takes a third as many LUTs as it has inputs."""
_SHIFTER_LUTS_PER_BIT = 2
_MEMORY_BITS_PER_LUT = 1.75
"""A memory of up to 32 words takes 8 LUTs for each 14 bits of its width."""
_MEMORY_WORDS = 32
_BITS_PER_COMPARING_LUT = 5
_RECORD_BITS = 9
_GEARBOX_CONTROL = (60, 45)
"""The LUTs and flip-flops of a gearbox's counters, total and decision."""


class Area(NamedTuple):
    luts: float = 0
    flip_flops: float = 0


def counted_areas(design: Design) -> list[Area]:
    shape, areas = design.architecture, []
    if shape.gears:
        areas += _gears(design)
    if shape.coherence_shift:
        areas.append(_lock_evidence(design))
    return areas


def _gears(design: Design) -> list[Area]:
    shape, w, step_bits = design.architecture, design.widths, design.circuit.bits.step
    phi, theta, q, g = (loop.voters for loop in electorates(shape.apertures, shape.axes))
    short = w["gradient_q"] + tree_levels(shape.gear_beats)
    angles = [phi]
    if shape.inputs == 2:
        angles.append(theta)
    if shape.theta_g != "off":
        angles.append(g)
    areas = [_gearbox(voters, short, short + LONG_BLOCK_SHIFT + shape.gears) for voters in angles]
    running_sums = Area(sum(angles) * short, sum(angles) * (short + w["gradient_q"]))
    steps = Area(5 * step_bits * _SHIFTER_LUTS_PER_BIT, 5 * 2 * step_bits)
    areas += [_gearbox(q, w["q"] + 1, w["q"] + 1), running_sums, steps]
    if "omega" in w:
        areas.append(Area(shape.apertures * (w["phase"] + shape.gears) * _SHIFTER_LUTS_PER_BIT))
    return areas


def _gearbox(voters: int, short_bits: int, long_bits: int) -> Area:
    memories = (short_bits + long_bits + _RECORD_BITS) / _MEMORY_BITS_PER_LUT * -(-voters // _MEMORY_WORDS)
    luts = voters * short_bits / _CHOICES_PER_LUT + short_bits + long_bits + memories
    return Area(luts + _GEARBOX_CONTROL[0], (voters + 2) * short_bits + long_bits + _GEARBOX_CONTROL[1])


def _lock_evidence(design: Design) -> Area:
    """The sums of the even and the odd apertures are not counted, as the data path has them."""
    shape, w = design.architecture, design.widths
    pairs = 2 * shape.outputs * shape.gradient_lanes
    rails = 2 * shape.inputs * shape.apertures * (2 if shape.taps else 1)
    compared_bits = 2 * pairs * w["weighted"] + rails * w["adc"] + shape.apertures * w["weight"]
    adders = 4 * pairs + 3 * w["coherence"] + 2 * w["lock_mean"]
    return Area(compared_bits / _BITS_PER_COMPARING_LUT + adders, 4 * pairs + 2 * w["coherence"] + 3 * shape.apertures)
