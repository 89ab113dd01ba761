"""The loop's equations as a value."""

import math
from dataclasses import dataclass, field

from fso_combiner.base.errors import InputError
from fso_combiner.config.controls import FRONT_END_CONTROLS, GEAR_CONTROLS, Controls
from fso_combiner.config.extra_clocks import ExtraClocksConfig
from fso_combiner.config.loop import LoopConfig
from fso_combiner.design.format import nearest_log2
from fso_combiner.design.lock import Lock, coherence_shift
from fso_combiner.design.matrix import QUARTER_TAPS, Matrix
from fso_combiner.design.pipeline import NO_DELAYS, Delays
from fso_combiner.design.updaters import RULES
from fso_combiner.design.updaters.updater import Updater

_QAM16_RING_SPACING = 0.8
"""The rings of 16-QAM have 0.2, 1 and 1.8 times the mean power."""
_LN10 = 2.302585092994046


@dataclass(frozen=True)
class Architecture:
    """Everything that fixes the loop's equations, except the run-time controls and the word lengths."""

    apertures: int
    lanes: int
    gradient_lanes: int
    rule: str
    """The value of `loop.rule`. Code asks `updater` what the rule does, and does not compare this name."""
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
    gears: int = 0
    """How many times a loop may halve its own step."""
    gear_beats: int = 0
    """The length of the gears' short block, or 0 if there are no gears."""

    @property
    def beat_samples(self) -> int:
        """How many samples of each aperture a beat of the input has."""
        return self.matrix.lanes if self.matrix else self.lanes

    @property
    def delay_step_samples(self) -> float | None:
        """The matrix path's delays are multiples of this, in float too. None if only a word length rounds them."""
        return 1 / len(QUARTER_TAPS) if self.matrix else None

    @property
    def updater(self) -> Updater:
        """The part of the loop that turns the data path's signals into new angles and weights."""
        return RULES[self.rule](self)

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
    def weights_both_sides(self) -> bool:
        """Whether the data path weights both sides. With one output, it weights the second only for the updater."""
        return self.outputs == 2 or self.updater.reads_both_weighted_sides

    @property
    def lock_powers(self) -> int:
        """How many powers one window of the lock detector takes, or 0 if there is no detector."""
        return self.lock.window_beats * self.gradient_lanes * self.outputs if self.lock else 0

    @property
    def coherence_shift(self) -> int:
        """The scale of the lock detector's coherence score, or 0 if there is no such score."""
        return coherence_shift(2 * self.lock_powers) if self.lock and self.lock.coherent else 0

    @property
    def longest_delay(self) -> int:
        """The longest of all the loop delays, in beats."""
        return max(*self.delays, self.jones_delay, self.lock.delay if self.lock else 0)

    def controls(self, loop: LoopConfig) -> Controls:
        """The configured controls of the loop, with a derived value for each step that is left on auto."""
        derived = self.updater.derived_steps()
        steps = {name: getattr(loop, name) for name in derived if getattr(loop, name) != "auto"}
        if loop.weight_base == "10":
            steps |= {name: steps[name] * _LN10 for name in steps.keys() & {"mu_q", "mu_c"}}
        spacing = _QAM16_RING_SPACING * loop.r_ref if self.multi_radius else 0.0
        controls = Controls(r_ref=loop.r_ref, r_spacing=spacing, startup_samples=loop.startup_samples)
        return controls.changed(derived | steps)

    def checked(self, controls: Controls) -> Controls:
        """Return the controls, or refuse them if they do not suit the updater or the front end."""
        self.updater.check_controls(controls)
        for name, pin in zip(GEAR_CONTROLS, controls.pinned_gears(), strict=True):
            if pin is not None and (pin > self.gears or not self.gears):
                raise InputError(
                    f"{name} = {pin} needs a design with that gear, and this one has loop.gears = {self.gears}"
                )
        for name in FRONT_END_CONTROLS:
            entries = len(getattr(controls, name))
            if entries and not self.taps:
                raise InputError(f'{name} is a control of the front end, and front_end.mode is "off"')
            if self.taps and entries != self.apertures:
                raise InputError(f"{name} has {entries} entries: give one for each of the {self.apertures} apertures")
        if controls.rail_delay_samples and not self.rail_delays:
            raise InputError("rail_delay_samples is a control of the rails' delays: set front_end.rail_delays=true")
        if self.rail_delays and (entries := len(controls.rail_delay_samples)) != self.apertures:
            raise InputError(
                f"rail_delay_samples has {entries} entries: give one for each of the {self.apertures} apertures"
            )
        if (longest := max(controls.delay_samples, default=0)) >= 1 << self.delay_bits:
            raise InputError(
                f"delay_samples = {longest:g} is not below the {1 << self.delay_bits} samples of the delay lines: "
                "raise front_end.max_skew_samples"
            )
        return controls
