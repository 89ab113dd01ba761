"""The records that the compiled loop works on. A signal's field has the signal's name, and is [component, place]."""

from typing import Any

import numpy as np

from fso_combiner.config.loop import GEARED_LOOPS, STEPS
from fso_combiner.design.flags import FLAGGED
from fso_combiner.design.updaters.predictive.constants import LAG_BLOCKS, LOG_FRAC
from fso_combiner.fixed.simd import WIDTH

Record = Any
"""One element of an array of the types below."""

COUNTERS = (*FLAGGED, "never")
"""The saturation counters. "never" is for the quantisers that no flag reports."""
QUANTIZERS = (
    "basis aligned rotated weighted sum output power crosstalk feedback lock_power gradient_phi "
    "gradient_theta gradient_q gradient_g gradient_c mu_q_scaled phi_increment theta_increment theta_g_increment "
    "q_increment omega q field_power sum_power correlation stokes own_term"
).split()
MOST_SAMPLES = 512
"""The most samples that the working records can hold."""
MOST_DELAY = 512
MOST_TAPS = 16
PHI_VOTER, THETA_VOTERS, Q_VOTER, VOTER_ROWS = 0, 1, 4, 5
"""An aperture's rows in the gears' sums. θ has one for each of three axes."""
ANGLE_ROWS, WEIGHT_ROW, JONES_ROWS, HISTORY_ROWS = 0, 2, 3, 7
"""The rows of a group's history."""
PHI, Q, THETA, FAINT_VOTE = 0, 1, 2, 5
"""The rows of a batch's `increments` and `updated`. θ has an increment for each of three axes."""
STEP_LOW, STEP_HIGH, GRADIENT_C, CLIPPED, GRADIENT_G = range(5)
"""The rows of a batch's `by_beat`. The global gradient has one for each of three axes."""
FIELD_SUMS, ODD_SUMS, WEIGHT_SUM, CLIPPED_SUM = 0, 4, 8, 9
"""The rows of a batch's `sums`. Each sample has the weighted field, of all apertures and of the odd ones alone. Each
beat has the weights, and the apertures that clipped."""
_LOOPS = len(GEARED_LOOPS)
_MOST_STAGES = 20
_MOST_TABLE_ENTRIES = 1 << 12


def _scalars(names: str) -> list[tuple[Any, ...]]:
    return [(name, np.int64) for name in names.split()]


def _vectors(dtype: type = np.int32, /, **rows: int) -> list[tuple[Any, ...]]:
    return [(name, dtype, (count, WIDTH)) for name, count in rows.items()]


QUANTIZER = np.dtype(_scalars("left right bias odd_bias lowest highest counter"))
"""`bias` is added before the right shift, and `odd_bias` too if the kept part is odd, which sends ties to even."""

GAINS = np.dtype(_scalars("angle rate acceleration rate_limit"))
"""An observer's gains as factors of its error, or of half that for the acceleration, and its rate's limit as a code."""

PREDICTION = np.dtype(
    [
        *_scalars("block_beats apertures lead curve arctan_stages observer_bits leak_shift acceleration_limit"),
        *_scalars("mean_share mean_frac reference_margin lit_snr strong_snr noise_floor log_frac highest_merit"),
        *_scalars("merit_offset share_offset level_offset level_shift lowest_level highest_level"),
        ("phase", GAINS),
        ("polarization", GAINS),
        ("global_angle", GAINS),
        ("arctan_table", np.int64, _MOST_STAGES),
        ("log2_table", np.int64, 1 << LOG_FRAC),
    ]
)
"""The predictive rule's settings. Under another rule all are zero."""

GRADIENT = np.dtype(
    [
        *_scalars("bpsk merged angle_uses_weighted q_uses_weighted global_delay"),
        *_scalars("tracks_frequency frequency_shift leak_shift balances_weights own_align"),
        *_scalars("dead_votes faint_shift dead_fall lifts_gain lift_shift unclipped_lift_shift"),
        *_scalars("turn_step turn_highest jones_step_shift jones_shrink_shift jones_dropped_bits jones_unit_squared"),
    ]
)
"""The gradient updater's settings. Under the predictive rule all are zero."""

GEARS = np.dtype(
    [
        *_scalars("top block_beats long_block_shift vote kick_run run_penalty"),
        *((name, np.int64, _LOOPS) for name in ("lean", "majority", "pins")),
    ]
)
"""The gears' settings. Without gears, `top` is zero. A loop that is not pinned has a pin of −1."""

SETTINGS = np.dtype(
    [
        *_scalars("narrow lanes gradient_lanes inputs outputs jones weights_both_sides predictive has_theta_g"),
        *_scalars("slots places place_bits batch_beats spacing block_beats steering_beats uses_rotated uses_weighted"),
        *_scalars("angle_delay weight_delay jones_delay lock_delay slots_due rewind_at"),
        *_scalars("stages short_cordic angle_bits phase_bits q_frac table_bits top_octave"),
        *_scalars("lock_beats lock_count_log2 lock_finer_bits hold_windows full_hold_after"),
        *_scalars("lowest_level highest_level kurtosis_found kurtosis_lost"),
        *_scalars("coherence_shift coherence_toll full_coherence clipping_weight clipping_penalty"),
        *_scalars("adc_highest corrected_highest counts_clipping detects_overload heavy_weight overload_ratio"),
        *_scalars("watches_level top_weight starved_eighths bright_eighths"),
        *_scalars("mu_phi mu_theta mu_q mu_g mu_c r_ref r_spacing startup_beats adapt_g"),
        *((name, QUANTIZER) for name in QUANTIZERS),
        ("gradient", GRADIENT),
        ("gears", GEARS),
        ("prediction", PREDICTION),
        ("atan_table", np.int32, _MOST_STAGES),
        ("exp_table", np.int32, (1, _MOST_TABLE_ENTRIES)),
    ]
)
"""What the Verilog has as parameters, and the registers that all apertures share.

`block_beats` is the block of the gears or of the predictive rule, and `steering_beats` the period of `State.steering`.
Each is zero in a design that lacks it. A history has `slots_due` slots that are stored and not yet used.
"""

CONTROLS = np.dtype(_vectors(present=1, in_use=1, adapt_phi=1, adapt_theta=1, adapt_q=1))
"""A group's own registers, repeated in every slot. A flag is −1 or 0, and the enables have the mask applied."""

VOTERS = np.dtype(
    _vectors(np.int64, **dict.fromkeys("sums_now sums_before last_short runs long_sums last_long".split(), VOTER_ROWS))
)
"""`sums_now` runs from reset, and `sums_before` is its value at the end of the last short block."""

_GRADIENT_STATE = [
    *_vectors(np.int64, omega=1),
    ("voters", VOTERS),
    *_vectors(np.int16, quaternion=4),
    *_vectors(turn=3, too_long=1, faint=1),
]
_PREDICTIVE_STATE = [
    *_vectors(np.int64, sums=6, phi_observer=3, theta_observer=3, previous=2, merit=1),
    *_vectors(field_power=2, correlation=4, measured=2, branch_snr=1, lit=LAG_BLOCKS + 1, strong=LAG_BLOCKS + 1),
]
GROUP = np.dtype(_vectors(phi=1, theta=1, q=1) + _GRADIENT_STATE + _PREDICTIVE_STATE)
"""A group's state, in the first slot. Only `sums_now` and `sums` use every slot, each for a part of the sum."""

SHARED = np.dtype(
    [
        *_scalars("beats now theta_g lock_total lock_squares faded verdict verdict_due coherence coherent clipped"),
        *_scalars("lock power_total at_the_top clipped_beats"),
        ("tallies", np.int64, 3),
        *_scalars(" ".join(STEPS)),
        *((name, np.int64, _LOOPS) for name in ("gears", "shifts_due", "shifts_decided", "vote_totals", "kicks")),
        ("voters", VOTERS),
        ("counts", np.int64, len(COUNTERS)),
        ("global_turns", np.int32, (3, 4 * MOST_DELAY)),
        ("verdicts", np.int64, MOST_DELAY),
        *_scalars("level drift"),
        ("sums", np.int64, 4),
        *((name, np.int64, 2) for name in ("sum_power", "stokes", "origin")),
        ("theta_g_observer", np.int64, 3),
        *((name, np.int64, LAG_BLOCKS + 1) for name in ("references", "mean_rates")),
    ]
)
"""The state that all apertures share. Its steps are those after the gears, and its voters are the global axes.

`verdict` is the lock detector's latest, and `verdict_due` is the one that has reached the updater. `lock` is
the latest as the user sees it.
"""

SAMPLE = np.dtype(_vectors(basis=4, rotated=4, weighted=4, aligned=4))
"""A group's signals of one lane, with a beat in each slot."""

BEAT = np.dtype(
    _vectors(angle=2, weight=1, gradient_phi=1, gradient_q=1, q_increment=1, gradient_theta=3, jones=4)
    + _vectors(np.int64, omega=1)
    + _vectors(phi=1, theta=1, turn=3, quaternion=4, q=1, faint=1)
    + _vectors(field_power=2, correlation=4, measured=2, branch_snr=1)
)
"""A group's signals, with a beat in each slot. Those from `omega` on are copies of its state, made only for a trace."""

STEERING = np.dtype(_vectors(angle=2, weight=1, jones=4))
"""The fields of `BEAT` that an aperture's path reads."""

SHARED_BEAT = np.dtype(
    [
        *_scalars("gradient_c theta_g lock coherence"),
        ("gears", np.int64, _LOOPS),
        ("gradient_g", np.int64, 3),
        ("sum_power", np.int64, 2),
        ("stokes", np.int64, 2),
        ("counts", np.int64, len(COUNTERS)),
    ]
)
"""The shared signals of one traced beat."""

_COMBINED_ROWS = {"sum": 4, "output": 4, "power": 2, "crosstalk": 2, "error": 2, "feedback": 4}
COMBINED = np.dtype([(name, np.int32, (rows, MOST_SAMPLES + WIDTH)) for name, rows in _COMBINED_ROWS.items()])
"""The signals after the sum over apertures, as [component, column].

Beat b of a batch has a lane's sample in column `row` × lanes + lane × `spacing` + b.
"""

BATCH = np.dtype(
    [
        ("sums", np.int32, (CLIPPED_SUM + 1, (MOST_SAMPLES + 3) * WIDTH)),
        ("increments", np.int32, (FAINT_VOTE + 1, (WIDTH + 1) * WIDTH)),
        ("updated", np.int32, (THETA + 1, (WIDTH + 1) * WIDTH)),
        ("by_beat", np.int32, (GRADIENT_G + 3, 2 * WIDTH)),
        ("lock_terms", np.int64, (2, WIDTH)),
        *_scalars("start beats vectors row spacing"),
    ]
)
"""What the stages hand to each other during one batch, of at most `WIDTH` beats.

`start` counts the call's earlier beats, and `row` is the batch's first record in the signals. The beats fill `vectors`
vectors. `spacing` is the room that each lane has in the shared signals: a power of two, and at least `beats`.

`increments` and `updated` have a slot for each beat of one group: what the beat adds to the accumulators, and their
values after it.
"""

DELAY_STATE = np.dtype(_vectors(recent=MOST_TAPS, last_delay=1))
"""For sixteen rails: a ring of the last delayed samples, and the last beat's delays."""


def quantizer(shift: int, rounding: str, lowest: int, highest: int, name: str = "never") -> tuple[int, ...]:
    """The fields of `QUANTIZER`."""
    if shift <= 0 or rounding == "floor":
        bias, odd_bias = 0, 0
    elif rounding == "half_up":
        bias, odd_bias = 1 << (shift - 1), 0
    else:
        bias, odd_bias = (1 << (shift - 1)) - 1, 1
    counter = COUNTERS.index(name if name in COUNTERS else "never")
    return max(-shift, 0), max(shift, 0), bias, odd_bias, lowest, highest, counter


def records(dtype: np.dtype[Any], *shape: int) -> Any:
    """An array of zeroed records. It starts on a cache line, so that no vector lies across two lines."""
    size = dtype.itemsize * int(np.prod(shape))
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(dtype).reshape(shape)
