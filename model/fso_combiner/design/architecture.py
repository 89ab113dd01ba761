"""The loop's equations as plain data. Everything else in this package is built on it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from fso_combiner.config.extra_clocks import ExtraClocksConfig
from fso_combiner.design.format import nearest_log2
from fso_combiner.design.lock import HEAVY_SHARE, Lock, coherence_shift

THETA_G_MODES = ("off", "separate", "merged")
"""In the order of their codes in the Verilog."""


class Delays(NamedTuple):
    """Loop delays in beats. Beat k uses a parameter as it was after the update of beat k − 1 − delay."""

    angle: int = 0
    weight: int = 0
    theta_g: int = 0


NO_DELAYS = Delays()
"""The delays of the paper's loop, which has none."""


class Matrix(NamedTuple):
    """The shape of the matrix path."""

    lanes: int
    sample_delay: int
    """In beat k, the loop gets the sample that was picked from beat k − 1 − sample_delay."""
    renewal_beats: int
    """The loop's parameters are taken once in this many beats. Their matrices apply from the next such beat on."""
    delay_step_samples: float
    """Its front end's delays are multiples of this, in float too."""


class Leveller(NamedTuple):
    """The shape of the leveller. Its gain is in octaves, from one full scale to the other. Those are in real units."""

    lanes: int
    first_octaves: float
    highest_octaves: float
    full_scale: float
    levelled_full_scale: float

    @property
    def measured_lanes(self) -> int:
        return min(self.lanes, 2)


@dataclass(frozen=True)
class Architecture:
    """Everything that fixes the loop's equations, except the run-time controls and the word lengths."""

    apertures: int
    lanes: int
    gradient_lanes: int
    rule: str
    """The value of `loop.rule`. Code asks `updater_of` what the rule does, and does not compare this name."""
    q_with_pn: bool
    multi_radius: bool
    theta_g: str
    """Whether the global state is "separate", "merged" into each aperture's, or "off"."""
    weight_octaves: tuple[int, int]
    """log2(N·pn) is clamped to this range."""
    inputs: int = 2
    """Polarisations that a receiver has."""
    outputs: int = 2
    """Polarisations that carry a signal."""
    jones: bool = False
    bpsk: bool = False
    """The global Jones state is steered for BPSK in both polarisations."""
    taps: int = 0
    """The length of the front end's fractional-delay filter, or 0 if there is no front end."""
    delay_bits: int = 0
    """The front end's delay is less than 2^delay_bits samples."""
    lock: Lock | None = None
    extra_clocks: ExtraClocksConfig = field(default_factory=ExtraClocksConfig)
    """The blocks' extra clocks. They change the equations only through the loop delays."""
    delays: Delays = NO_DELAYS
    jones_delay: int = 0
    relative_power: float = 1.0
    """The output power that the steps and the formats are made for, divided by the power at the paper's R_ref."""
    false_lock_guard: bool = False
    """The predictive rule measures a strong aperture's angles against the whole sum."""
    rail_delays: bool = False
    """The front end delays each rail by its own amount, and corrects I and Q after that."""
    matrix: Matrix | None = None
    """The matrix data path, if the loop steers one. `lanes` is then the loop's single lane."""
    leveller: Leveller | None = None
    gears: int = 0
    """How many times a loop may halve its own step."""
    gear_beats: int = 0
    """The length of the gears' short block, or 0 if there are no gears."""
    revision: int = 0
    """The value of `loop.revision`."""

    @property
    def beat_samples(self) -> int:
        """How many samples of each aperture a beat of the input has."""
        return self.matrix.lanes if self.matrix else self.lanes

    @property
    def delay_step_samples(self) -> float | None:
        """The front end's delays are multiples of this, in float too. None if only a word length rounds them."""
        return self.matrix.delay_step_samples if self.matrix else None

    def growth(self, degree: int) -> float:
        """How much larger a signal is than at the paper's R_ref, if it grows as the output's amplitude^degree."""
        return math.prod([math.sqrt(self.relative_power)] * degree)

    def growth_bits(self, degree: int) -> int:
        """The extra integer bits that a signal of this degree needs. The number is negative below the paper's R_ref."""
        return nearest_log2(self.growth(degree))

    @property
    def axes(self) -> int:
        """The number of axes of the Poincaré sphere that the polarisation turns about."""
        return 3 if self.jones else 1

    @property
    def lock_powers(self) -> int:
        """How many powers one window of the lock detector takes, or 0 if there is no detector."""
        return self.lock.window_beats * self.gradient_lanes * self.outputs if self.lock else 0

    @property
    def coherence_shift(self) -> int:
        """The scale of the lock detector's coherence score, or 0 if there is no such score."""
        return coherence_shift(2 * self.lock_powers) if self.lock and self.lock.coherent else 0

    @property
    def counts_clipping(self) -> bool:
        """Whether each window of the lock detector also counts the clipped apertures."""
        return self.revision > 0 and self.coherence_shift > 0

    @property
    def detects_overload(self) -> bool:
        """Whether that count can clear the lock bit. With one output, there are no X and Y for clipping to mix."""
        return self.counts_clipping and self.outputs == 2

    @property
    def heavy_weight(self) -> float:
        """Above this pn, an aperture's clipping counts towards an overload."""
        return HEAVY_SHARE * self.growth(1) / self.lock.full_scale if self.lock else 0.0

    @property
    def reports_adc_clipping(self) -> bool:
        """Whether the matrix path tells its loop that the ADC clipped. Without a front end, the loop sees that."""
        return self.counts_clipping and self.matrix is not None and self.taps > 0

    @property
    def longest_delay(self) -> int:
        """The longest of all the loop delays, in beats."""
        return max(*self.delays, self.jones_delay, self.lock.delay if self.lock else 0)
