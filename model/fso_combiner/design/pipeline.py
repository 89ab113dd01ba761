"""The clock in which each signal of the data path holds a beat. The updater adds its own stages and the loop delays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from fso_combiner.config.hardware import HardwareConfig
from fso_combiner.design.architecture import Architecture, Delays
from fso_combiner.design.formulas import Formulas

# The Verilog takes some of these stages as parameters, and works the others out from them. A module's parameters are
# released, so a formula may count back from such a stage where counting on would need more of them.
DATA_PATH = Formulas("""
INPUT_STAGE = 1
CORRECT_CLOCKS = 3 + EXTRA_CORRECT
LINE_CLOCKS = 4 + EXTRA_DELAY_LINE
RETIME_CLOCKS = LINE_CLOCKS + 2 + tree(TAPS) + EXTRA_INTERPOLATE
BASIS_CLOCKS = 1 + EXTRA_BASIS
JONES_CLOCKS = 3 + EXTRA_JONES if JONES else 0
CORDIC_CLOCKS = adders(CORDIC_STAGES + 2) + EXTRA_CORDIC  # with the quadrant step and the rounding
APERTURE_TREE_CLOCKS = tree(APERTURES)
COMBINE_CLOCKS = APERTURE_TREE_CLOCKS + 1 + EXTRA_COMBINE
VERDICT_CLOCKS = 2 + EXTRA_LOCK
LOCK_CLOCKS = 4 + tree(2 * GRADIENT_LANES) + VERDICT_CLOCKS
BASIS_STAGE = JONES_STAGE = INPUT_STAGE + (CORRECT_CLOCKS + RETIME_CLOCKS if FRONT_END else 0) + BASIS_CLOCKS
SAMPLES_STAGE = BASIS_STAGE - BASIS_CLOCKS  # where the basis takes its samples
LINE_STAGE = INPUT_STAGE + (0 if RAIL_DELAYS else CORRECT_CLOCKS)  # where a beat enters the delay lines
DELAYED_STAGE = LINE_STAGE + LINE_CLOCKS
CORRECTED_STAGE = SAMPLES_STAGE if RAIL_DELAYS else LINE_STAGE
RETIMED_STAGE = SAMPLES_STAGE - (CORRECT_CLOCKS if RAIL_DELAYS else 0)
ANGLE_STAGE = ALIGNED_STAGE = BASIS_STAGE + JONES_CLOCKS  # where the CORDIC takes its angles
ROTATED_STAGE = WEIGHT_STAGE = ANGLE_STAGE + CORDIC_CLOCKS
WEIGHTED_STAGE = ROTATED_STAGE + 2 + EXTRA_WEIGHT
OUTPUT_STAGE = SUM_STAGE = WEIGHTED_STAGE + COMBINE_CLOCKS
POWER_STAGE = CROSSTALK_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS
LOCK_STAGE = POWER_STAGE + LOCK_CLOCKS
COHERENCE_STAGE = LOCK_STAGE - VERDICT_CLOCKS
""")

RESULTS = {
    "correct": ("corrected",),
    "interpolate": ("retimed",),
    "delay_line": ("retimed",),
    "basis": ("basis",),
    "jones": ("aligned",),
    "cordic": ("rotated",),
    "weight": ("weighted",),
    "combine": ("sum",),
    "output_powers": ("power", "crosstalk"),
    "exp": ("weight",),
    "lock": ("lock",),
    "radius_error": ("feedback",),
    "angle_gradients": ("gradient_phi", "gradient_theta"),
    "weight_gradient": ("gradient_q",),
    "global_gradient": ("gradient_g",),
    "common_gradient": ("gradient_c",),
    "lane_mean": ("gradient_phi", "gradient_theta", "gradient_q", "gradient_g", "gradient_c"),
    "angle_accumulator": ("phi", "omega", "theta", "theta_g"),
    "jones_accumulator": ("quaternion",),
    "weight_balance": (),
    "weight_accumulator": ("q_increment",),
    "dead_aperture": ("faint",),
    "quarter_delay": ("retimed",),
    "matrix_product": ("output",),
}
"""For each key of [extra_clocks]: the first traced signals that its clocks delay."""

Stages = dict[str, int]
"""By the name of a signal: the clocks from a beat's acceptance until the signal holds that beat."""


@dataclass(frozen=True)
class Pipeline:
    stages: Stages
    delays: Delays
    jones_delay: int = 0
    lock_delay: int = 0
    gear_beats: int = 0

    @property
    def latency(self) -> int:
        return self.stages["output"]

    def delayed(self, shape: Architecture) -> Architecture:
        """The architecture with this pipeline's loop delays."""
        lock = shape.lock and shape.lock._replace(delay=self.lock_delay)
        return replace(shape, delays=self.delays, jones_delay=self.jones_delay, lock=lock, gear_beats=self.gear_beats)


def data_path_values(shape: Architecture, hardware: HardwareConfig) -> dict[str, int]:
    """`DATA_PATH` solved for a design."""
    known = {
        "APERTURES": shape.apertures,
        "GRADIENT_LANES": shape.gradient_lanes,
        "ADDERS_PER_CLOCK": hardware.adders_per_clock,
        "CORDIC_STAGES": hardware.cordic_stages,
        "FRONT_END": shape.taps > 0,
        "TAPS": shape.taps,
        "RAIL_DELAYS": shape.rail_delays,
        "JONES": shape.jones,
        "LOCK": shape.lock is not None,
    }
    return DATA_PATH.solved(known | {f"EXTRA_{block.upper()}": n for block, n in vars(shape.extra_clocks).items()})


def stages_among(values: Mapping[str, int]) -> Stages:
    """The values that are named SIGNAL_STAGE, by the signal's name."""
    return {name.removesuffix("_STAGE").lower(): value for name, value in values.items() if name.endswith("_STAGE")}
