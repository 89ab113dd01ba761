"""The constants that the Verilog shares with the models, as declarations. Their values come from `design`."""

from collections.abc import Sequence
from dataclasses import fields

from fso_combiner.config.extra_clocks import ExtraClocksConfig
from fso_combiner.design import leveller, lock, tables
from fso_combiner.design.core_parameters import literal
from fso_combiner.design.updaters.gradient import constants as gradient
from fso_combiner.design.updaters.gradient import gears
from fso_combiner.design.updaters.predictive import constants as prediction

_PHASE, _POLARIZATION = prediction.PHASE_GAINS, prediction.POLARIZATION_GAINS
_LOG_FRAC = prediction.LOG_FRAC
_FACTORS = [leveller.factor_of(i) - leveller.factor_of(0) for i in range(1 << _LOG_FRAC)]
_CONSTANTS = {
    "WINDOWS_BEFORE_FULL_HOLD": (lock.WINDOWS_BEFORE_FULL_HOLD, "until each aperture's polarisation holds too"),
    "LOCK_FOUND_SIXTEENTHS": (lock.LOCK_KURTOSIS_SIXTEENTHS[0], "lock is found below this kurtosis"),
    "LOCK_LOST_SIXTEENTHS": (lock.LOCK_KURTOSIS_SIXTEENTHS[1], "lock is lost above this kurtosis"),
    "LOCK_LOWEST_QUARTERS": (lock.LOCK_LEVEL_QUARTERS[0], "the lowest mean power, in quarters of R_ref"),
    "LOCK_HIGHEST_QUARTERS": (lock.LOCK_LEVEL_QUARTERS[1], "the highest mean power, in quarters of R_ref"),
    "COHERENCE_TOLL": (lock.COHERENCE_TOLL, "what each pair of signs costs the score"),
    "COHERENCE_TOP_BITS": (lock.COHERENCE_TOP_BITS, "the score is full at 2^(2 COHERENCE_SHIFT + this)"),
    "CLIPPING_WEIGHT_SHIFT": (lock.CLIPPING_WEIGHT_SHIFT, "clipping counts above 2^-this of the initial weight"),
    "CLIPPING_PENALTY_SHIFT": (lock.CLIPPING_PENALTY_SHIFT, "after a clipped beat, the squares count 2^this times"),
    "OVERLOAD_RATIO": (lock.OVERLOAD_RATIO, "an overload has more clipped samples than this for each unclipped one"),
    "STARVED_EIGHTHS": (lock.STARVED_EIGHTHS, "the mean power at which noise settles, in eighths of R_ref"),
    "BRIGHT_EIGHTHS": (lock.BRIGHT_EIGHTHS, "the lowest mean power of a strong signal, in eighths of R_ref"),
    "LONG_BLOCK_SHIFT": (gears.LONG_BLOCK_SHIFT, "a long block is 2^(this + gear) short blocks"),
    "GEAR_VOTE": (gears.VOTE, "what a vote adds to the total, or takes from it"),
    "GEAR_LEAN": (gears.LEAN, "how much an angle's vote leans toward a smaller step"),
    "LEAST_MAJORITY": (gears.LEAST_MAJORITY, "the total at which a loop of one voter shifts"),
    "KICK_RUN": (gears.KICK_RUN, "a run of this length shifts the loop down"),
    "RUN_PENALTY": (gears.RUN_PENALTY, "what a short block that does not agree takes from the run"),
    "COUNTING_CLOCKS": (gears.COUNTING_CLOCKS, "to count a block's votes, besides one for each voter"),
    "JONES_STEP_SHIFT": (gradient.JONES_STEP_SHIFT, "a step is 2^-this radians"),
    "JONES_SHRINK_SHIFT": (gradient.JONES_SHRINK_SHIFT, "a long matrix loses 2^-this of itself"),
    "MOST_SQUARE_TABLE_BITS": (gradient.MOST_SQUARE_TABLE_BITS, "longer entries are squared by a multiplier"),
    "FAINT_SHIFT": (gradient.FAINT_SHIFT, "an own term is faint below 2^-this of the common term"),
    "VOTES_WIDTH": (gradient.VOTES.width, "bits in the count of an aperture's faint beats"),
    "DEAD_FALL_SHIFT": (gradient.DEAD_FALL_SHIFT, "a dead aperture's q falls at 2^-this of the slew limit"),
    "UNCLIPPED_LIFT_SHIFT": (gradient.UNCLIPPED_LIFT_SHIFT, "without clipping, the lift is 2^-this as large"),
    "BLOCK_VALUES": (leveller.BLOCK_VALUES, "the leveller measures this many values of an aperture in a block"),
    "LAG_BEATS": (leveller.LAG_BEATS, "what a block measured applies this many beats after it"),
    "OFFSET_FRAC": (leveller.OFFSET_FRAC, "an offset's bits below a converter's code"),
    "SLOWEST_OFFSET_SHIFT": (leveller.SLOWEST_OFFSET_SHIFT, "an offset ends by moving 2^-this of its error a block"),
    "GAIN_WIDTH": (leveller.GAIN.width, "bits in the leveller's gain, which is a logarithm"),
    "GAIN_SHIFT": (leveller.GAIN_SHIFT, "the gain moves by 2^-this of its error in a block"),
    "GAIN_JUMP": (leveller.GAIN.nearest_code(leveller.JUMP_OCTAVES), "a larger error is taken at once"),
    "FACTOR_FRAC": (leveller.FACTOR_FRAC, "fraction bits of the factor that the gain stands for"),
    "MOST_ARCTAN_STAGES": (prediction.MOST_ARCTAN_STAGES, "of the CORDIC that measures an angle"),
    "LAG_BLOCKS": (prediction.LAG_BLOCKS, "blocks before the slow decisions take effect"),
    "LOG_WIDTH": (prediction.LOG.width, "bits in a logarithm"),
    "LOG_FRAC": (prediction.LOG_FRAC, "fraction bits of a logarithm, which counts octaves"),
    "MERIT_WIDTH": (prediction.MERIT.width, "bits in a merit, unsigned"),
    "REFERENCE_MARGIN": (prediction.REFERENCE_MARGIN, "octaves of SNR by which a new reference must be better"),
    "LIT_MARGIN": (prediction.LIT_MARGIN, "octaves of SNR above noise alone that count as a signal"),
    "STRONG_OCTAVES": (prediction.STRONG_OCTAVES, "an aperture is strong when log2 of its SNR is above this"),
    "MEAN_FRAC": (prediction.MEAN_FRAC, "fraction bits of 1 / APERTURES"),
    "OBSERVER_BITS": (prediction.OBSERVER_BITS, "an observer's fraction bits beyond those of an angle"),
    "PHASE_ANGLE_SHIFT": (_PHASE.angle, "each gain is 2^-this"),
    "PHASE_RATE_SHIFT": (_PHASE.rate, ""),
    "PHASE_ACCELERATION_SHIFT": (_PHASE.acceleration, ""),
    "POLARIZATION_ANGLE_SHIFT": (_POLARIZATION.angle, ""),
    "POLARIZATION_RATE_SHIFT": (_POLARIZATION.rate, ""),
    "PHASE_RATE_LIMIT": (_PHASE.rate_limit, "the rate of phi stays within 2^-this turns a block"),
    "POLARIZATION_RATE_LIMIT": (_POLARIZATION.rate_limit, "the same for theta"),
    "GLOBAL_RATE_LIMIT": (prediction.GLOBAL_GAINS.rate_limit, "the same for theta_g"),
    "ACCELERATION_LEAK": (prediction.ACCELERATION_LEAK, "each block, the acceleration loses 2^-this of itself"),
    "ACCELERATION_LIMIT": (prediction.ACCELERATION_LIMIT, "it stays within 2^-this turns per block squared"),
}


def _table(name: str, entries: Sequence[int], width: int, meaning: str) -> dict[str, str]:
    start = f"  localparam [{width * len(entries) - 1}:0] {name} =  // {meaning}, lowest word first"
    return {name: f"{start}\n      {literal(entries, width)};"}


def _extra_clocks() -> dict[str, str]:
    """Each block's digit of the table. They are integers, so that a difference of two stages can be negative."""
    names = [f"EXTRA_{block.name.upper()}" for block in fields(ExtraClocksConfig)]
    return {
        name: f"  localparam integer {name} = {{28'd0, EXTRA_CLOCKS_TABLE[{4 * digit}+:4]}};"
        for digit, name in enumerate(names)
    }


DECLARATIONS = (
    {
        name: f"  localparam {name} = {value};" + (f"  // {meaning}" if meaning else "")
        for name, (value, meaning) in _CONSTANTS.items()
    }
    | _table("LOG2_TABLE", tables.log2_table(_LOG_FRAC), _LOG_FRAC, f"log2(1 + i / {1 << _LOG_FRAC})")
    | _table("FACTOR_TABLE", _FACTORS, leveller.FACTOR_FRAC, f"2^(i / {1 << _LOG_FRAC}) - 1")
    | _extra_clocks()
)
