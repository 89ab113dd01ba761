"""The blocks whose area is counted from their structure, and not fitted. docs/results.md compares it with Yosys's."""

from typing import NamedTuple

from fso_combiner.design.design import Design
from fso_combiner.design.formulas import tree_levels
from fso_combiner.design.updaters.gradient.gears import LONG_BLOCK_SHIFT, electorates
from fso_combiner.design.updaters.gradient.robust import RobustUpdater

_CHOICES_PER_LUT = 3
"""A LUT chooses one of four bits, and a tree of them takes a third as many LUTs as it has inputs."""
_SHIFTER_LUTS_PER_BIT = 2
_MEMORY_BITS_PER_LUT = 1.75
"""A memory of up to 32 words takes 8 LUTs for each 14 bits of its width."""
_MEMORY_WORDS = 32
_BITS_PER_COMPARING_LUT = 5
_RECORD_BITS = 9
_TALLIES, _TERM_BITS = 3, 3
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
    if shape.counts_clipping:
        areas.append(_overload(design))
    if isinstance(design.updater, RobustUpdater) and design.updater.watches_level:
        areas.append(_output_level(design))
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


def _window_bits(design: Design) -> int:
    lock = design.architecture.lock
    return tree_levels(lock.window_beats) if lock else 0


def _overload(design: Design) -> Area:
    """Its tests for the ends of the range are not counted, as the lock's evidence has them."""
    n, window = design.apertures, _window_bits(design)
    beat = _TERM_BITS + tree_levels(n)
    bits = _TALLIES * (2 * n * _TERM_BITS + 2 * beat + window) + window
    return Area(bits + 2 * n * design.widths["weight"] / _BITS_PER_COMPARING_LUT, bits)


def _output_level(design: Design) -> Area:
    w, terms = design.widths, 2 * design.gradient_lanes
    bits = (terms + 5) * w["error"] + 3 * _window_bits(design) + w["mu_q"]
    return Area(bits + (design.apertures * w["weight"] + 2 * w["mu_q"]) / _BITS_PER_COMPARING_LUT, bits + w["mu_q"])
