"""The data path's formats, and every place where it cuts a wide result down to one. The updater adds its own."""

from collections.abc import Mapping

from fso_combiner.config.circuit import Circuit
from fso_combiner.config.controls import RAIL_DELAY_BITS
from fso_combiner.config.hardware import BitsConfig, HardwareConfig
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.format import Format, Formats, Requantization, range_above, requantized
from fso_combiner.design.formulas import tree_levels
from fso_combiner.design.lock import full_coherence
from fso_combiner.design.updaters.rules import updater_of

_DATA_PATH_KEYS = (
    *(f"bits.{name}" for name in "adc angle cordic rotated weight weighted sum output error phase q".split()),
    *(f"headroom.{name}" for name in "rotated weighted sum output error".split()),
    "hardware.cordic_stages",
    "hardware.exp_table_bits",
)
CORRECTION_KEYS = ("bits.coefficient", "bits.corrected")


def word_keys(architecture: Architecture) -> frozenset[str]:
    """The keys of [bits] and [headroom], and the sizes of the tables, that change this architecture's arithmetic."""
    keys = {*_DATA_PATH_KEYS, *updater_of(architecture).word_keys}
    if architecture.taps:
        keys.update((*CORRECTION_KEYS, "bits.fraction", "bits.tap"))
    if architecture.jones:
        keys.add("bits.jones")
    return frozenset(keys)


def signal_formats(
    circuit: Circuit, architecture: Architecture, rotated_unit: float, steps: Mapping[str, float]
) -> dict[str, Format]:
    """The formats by name. `steps` are in the units of their registers."""
    bits, more = circuit.bits, circuit.headroom
    low_octave, high_octave = architecture.weight_octaves
    initial_weight = rotated_unit / architecture.apertures
    amplitude, power = architecture.growth_bits(1), architecture.growth_bits(2)
    aperture_bits = tree_levels(architecture.apertures)
    f = {
        "adc": Format.ranged(bits.adc, 0),
        "angle": Format(bits.angle, bits.angle),
        # |Ex ± jEy| ≤ 2√2 and the CORDIC gain is below 1.17, so nothing in the CORDIC reaches 4.
        "cordic": Format.ranged(bits.cordic, 2),
        "rotated": Format.ranged(bits.rotated, 1 + more.rotated),
        "weight": Format.ranged(bits.weight, range_above(initial_weight * 2**high_octave), signed=False),
        "weighted": Format.ranged(bits.weighted, min(3, 6 - aperture_bits) + amplitude + more.weighted),
        "sum": Format.ranged(bits.sum, 3 + amplitude + more.sum),
        "output": Format.ranged(bits.output, 2 + amplitude + more.output),
        "error": Format.ranged(bits.error, 4 + power + more.error),
        "phase": Format(bits.phase, bits.phase),
        "q": Format.ranged(bits.q, tree_levels(max(-low_octave, high_octave))),
    }
    f["r_ref"] = f["r_spacing"] = Format(bits.error - 1, f["error"].frac, signed=False)
    f |= updater_of(architecture).formats(circuit, f, rotated_unit, steps)
    f |= front_end_formats(bits, architecture, bits.fraction, Format.ranged(bits.tap, 1))
    if architecture.jones:
        f["jones"] = Format.ranged(bits.jones, 1)
        # It saturates at 2, the range of E±, so that no matrix can make the CORDIC overflow.
        f["aligned"] = Format.ranged(bits.cordic - 1, 1)
    if architecture.lock:
        f["lock_power"] = Format(8, 4 - power, signed=False)
        f["lock_mean"] = Format(14, 10 - power, signed=False)
    if architecture.coherence_shift:
        f["coherence"] = Format(full_coherence(architecture.coherence_shift).bit_length(), 0, signed=False)
    return f


def front_end_formats(bits: BitsConfig, shape: Architecture, fraction_bits: int, tap: Format) -> dict[str, Format]:
    """The formats of a front end whose delays have this many fraction bits."""
    f = {}
    if shape.taps:
        f["coefficient"] = Format.ranged(bits.coefficient, 2)
        f["corrected"] = Format.ranged(bits.corrected, 0)
        f["delay"] = Format(shape.delay_bits + fraction_bits, fraction_bits, signed=False)
        f["tap"] = tap
    if shape.rail_delays:
        f["rail_delay"] = Format(RAIL_DELAY_BITS + fraction_bits, fraction_bits, signed=False)
    return f


def requantizations(hardware: HardwareConfig, architecture: Architecture, f: Formats) -> dict[str, Requantization]:
    """The requantisations, by the name of their result."""
    # A sum over both sides of the circular basis is twice what it is over x and y.
    halvings, updater = architecture.outputs - 1, updater_of(architecture)
    total = f["weighted"].summed(architecture.apertures)
    squares = (f["output"] * f["output"]).summed(2)
    data_path = {
        "basis": (f.get("corrected", f["adc"]).summed(2), "cordic"),
        "rotated": (f["cordic"], "rotated"),
        "weighted": (f["weight"] * f["rotated"], "weighted"),
        "sum": (total, "sum"),
        "output": (total.summed(2).halved(halvings), "output"),
        "power": (squares, "error"),
        "crosstalk": (squares, "error"),
    }
    data_path |= updater.data_cuts(f)
    if architecture.taps:
        # The block that comes first takes the ADC's codes less their offsets.
        first, second = f["adc"].summed(2), f["corrected"]
        to_correct, to_retime = (second, first) if architecture.rail_delays else (first, second)
        data_path["corrected"] = ((f["coefficient"] * to_correct).summed(2), "corrected")
        data_path["retimed"] = ((f["tap"] * to_retime).summed(architecture.taps), "corrected")
    if architecture.jones:
        data_path["aligned"] = ((f["jones"] * f["cordic"]).summed(4), "aligned")
    # The lock detector always rounds, because truncation would bias the mean power and the kurtosis.
    lock = {"lock_power": (f["error"], "lock_power")} if architecture.lock else {}
    return (
        requantized(data_path, f, hardware.rounding)
        | requantized(updater.update_cuts(f), f, hardware.update_rounding)
        | requantized(lock, f, "half_up")
    )
