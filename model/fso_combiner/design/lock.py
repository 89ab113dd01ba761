"""The lock detector's thresholds and window. Both updaters can have one."""

from typing import NamedTuple

LOCK_KURTOSIS_SIXTEENTHS = (30, 31)
"""Lock is found when the kurtosis is below the first value, and lost when it is above the second. Noise has 32."""
LOCK_LEVEL_QUARTERS = (1, 5)
"""For lock, the mean power must lie between these two values, in quarters of R_ref."""
WINDOWS_BEFORE_FULL_HOLD = 8
"""The global state holds as soon as lock is lost. Each aperture's polarisation tracks for this many more windows."""
COHERENCE_TOLL = 3
"""Each pair of signs costs the coherence score this much, so that noise drives the score down."""
COHERENCE_TOP_BITS = 4
"""The score is full at 2^(2·shift + this). With noise alone, it is full for about e^−24 of the time."""
CLIPPING_WEIGHT_SHIFT = 3
"""An aperture's clipping counts while its weight is above 2^−this of the weight at q = 0."""
CLIPPING_PENALTY_SHIFT = 2
"""After a clipped beat, the next beat's squared powers count 2^this times. That outweighs what clipping removes."""
HEAVY_SHARE = 1 / 4
"""An aperture is heavy if a clipped rail gives more than this share of the output's amplitude at R_ref. Lighter ones
are so many that their clipping has no common direction."""
OVERLOAD_RATIO = 3
"""A window is overloaded if the heavy apertures have more than this many clipped samples for each unclipped one."""
STARVED_EIGHTHS, BRIGHT_EIGHTHS = 4, 5
"""Mean powers, in eighths of R_ref. Noise settles at the first. A signal of kurtosis 1.6 settles at the second.
If half the beats or more clip, the lift alone can reach that, so a bright window needs one eighth more."""


class Lock(NamedTuple):
    window_beats: int
    hold_windows: int
    """The longest hold after lock is lost."""
    delay: int
    """Beats before the updates act on a verdict."""
    coherent: bool = False
    """Whether it also has the coherence score and the discount for clipping."""
    full_scale: float = 0.0
    """The ADC's full scale, in real units. The float model has no ADC, and counts a rail beyond this as clipped."""


def coherence_shift(window_pairs: int) -> int:
    """A pair of signs moves the score by ±2^(shift + 1). A longer window gives a score that sees a fainter signal."""
    return max((window_pairs.bit_length() - 3) // 2, 1)


def full_coherence(shift: int) -> int:
    """The score at which the apertures are found coherent. They stay so until it has fallen to zero."""
    return 1 << (2 * shift + COHERENCE_TOP_BITS)
