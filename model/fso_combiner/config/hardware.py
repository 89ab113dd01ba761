"""The keys of the hardware: its shape and its number formats."""

from dataclasses import dataclass
from typing import Literal

from fso_combiner.config.allowed import Either, Flag, Number, OneOf, PowerOfTwo, Whole
from fso_combiner.config.section import Section, key

MAX_LANES = 128
ROUNDINGS = ("floor", "half_up", "half_even")
"""In the order of their codes in the Verilog."""
_DATA_BITS = Whole(2, 24)
_HEADROOM = Whole(-4, 4)


@dataclass(frozen=True)
class HardwareConfig(Section):
    """The shape of the data path."""

    name = "hardware"

    lanes: int = key(1, PowerOfTwo(MAX_LANES), "Samples of each aperture per clock")
    gradient_lanes: int | Literal["all"] = key(
        "all",
        Either(PowerOfTwo(MAX_LANES), OneOf("all")),
        "How many lanes feed the gradients. The newest samples of a beat are used",
    )
    adc_backoff_db: float = key(12.0, Number(0, 40), "How far the ADC's full scale is above the rms of one I or Q rail")
    cordic_stages: int = key(6, Whole(1, 20), "CORDIC micro-rotations after the quadrant step")
    exp_table_bits: int = key(5, Whole(1, 12), "Address bits of the one-octave exponential table")
    weight_min_octaves: int = key(-4, Whole(-12, 0), "Lower clamp of q: N·pn stays at or above 2 to this power")
    weight_max_octaves: int | Literal["auto"] = key(
        3,
        Either(Whole(1, 6), OneOf("auto")),
        "Upper clamp of q: N·pn stays below 2 to this power. auto raises it with N",
    )
    rounding: str = key("half_up", OneOf(*ROUNDINGS), "Rounding in the data path")
    update_rounding: str = key("half_even", OneOf(*ROUNDINGS), "Rounding of gradients and increments")
    adders_per_clock: int = key(2, Whole(1, 4), "CORDIC steps or adder-tree levels between registers")
    extra_delay: int = key(0, Whole(0, 200), "Beats of loop delay beyond the pipeline's own. It adds no pipeline stage")
    polarizations: int = key(2, Whole(1, 2), "Polarisations that each receiver has. With 1, the y rails are ignored")
    pack_weights: bool = key(
        False, Flag(), "Multiply I and Q by the weight in one wide multiplier. The results stay the same"
    )
    data_path: str = key(
        "rotators",
        OneOf("rotators", "matrix"),
        "With rotators, each lane has its own. With matrix, the loop runs on one lane and sets matrices for all lanes",
    )
    pack_lanes: bool = key(True, Flag(), "Matrix path: two lanes share each multiplier. The results stay the same")


@dataclass(frozen=True)
class BitsConfig(Section):
    """Word lengths, sign included. A shorter word drops low bits and keeps its range."""

    name = "bits"

    adc: int = key(8, Whole(2, 16), "ADC codes")
    angle: int = key(9, Whole(4, 24), "CORDIC angle")
    cordic: int = key(10, Whole(4, 26), "CORDIC data path")
    rotated: int = key(9, _DATA_BITS, "Rotated field V±")
    weight: int = key(10, _DATA_BITS, "Weight pn and the exponential table, unsigned")
    weighted: int = key(11, _DATA_BITS, "Weighted field pn·V±")
    sum: int = key(8, _DATA_BITS, "Combined field S±, as the gradients see it")
    output: int = key(10, _DATA_BITS, "Output Sx, Sy")
    error: int = key(9, _DATA_BITS, "Powers and radius errors ε")
    feedback: int = key(10, _DATA_BITS, "Error-weighted field T±")
    gradient: int = key(13, _DATA_BITS, "Gradients, averaged over the lanes")
    step: int = key(12, Whole(6, 24), "Step registers, unsigned")
    phase: int = key(18, Whole(4, 30), "Accumulators of φn, θn and θg")
    q: int = key(18, Whole(4, 30), "Accumulators of qn")
    jones: int = key(8, Whole(4, 16), "Entries of the Jones matrices, as the multipliers see them")
    coefficient: int = key(9, Whole(4, 16), "Front end: coefficients of the gain and I/Q correction")
    corrected: int = key(9, Whole(2, 16), "Front end: the corrected samples")
    fraction: int = key(5, Whole(1, 6), "Front end: fraction of a sample in the delay, unsigned")
    tap: int = key(8, Whole(4, 16), "Front end: taps of the fractional-delay filter")
    correlation: int = key(16, Whole(4, 24), "Predictive rule: the correlations and powers of a block")
    entry: int = key(11, Whole(4, 18), "Matrix path: entries of each aperture's matrix")
    levelled: int = key(8, Whole(2, 16), "Leveller: its output, which takes the place of the ADC codes behind it")


@dataclass(frozen=True)
class HeadroomConfig(Section):
    """Integer bits added to a signal's standard range. The word length stays, so each one halves the resolution."""

    name = "headroom"

    rotated: int = key(0, _HEADROOM, "Rotated field V±")
    weighted: int = key(0, _HEADROOM, "Weighted field pn·V±")
    sum: int = key(0, _HEADROOM, "Combined field S±")
    output: int = key(0, _HEADROOM, "Output Sx, Sy")
    error: int = key(0, _HEADROOM, "Powers and radius errors ε")
    feedback: int = key(0, _HEADROOM, "Error-weighted field T±")
    gradient: int = key(0, _HEADROOM, "Gradients")
    entry: int = key(0, _HEADROOM, "Matrix path: entries of each aperture's matrix")
