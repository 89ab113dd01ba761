"""What the float data path and its updater share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import inner
from fso_combiner.golden.lock import LockSettings, LockState


class Settings(NamedTuple):
    lanes: int
    gradient_lanes: int
    angle_delay: int
    weight_delay: int
    theta_g_delay: int
    jones_delay: int
    lock_delay: int
    inputs: int
    outputs: int
    jones: bool
    revision: int
    lock: LockSettings
    q_low: float
    q_high: float
    r_ref: float
    startup_beats: int
    adapt_phi: bool
    adapt_theta: bool
    adapt_q: bool
    adapt_g: bool
    in_use: NDArray[np.bool_]


class History(NamedTuple):
    """Ring buffers of the parameters. Their length is a power of two, and `row_after` gives a row."""

    beats: NDArray[np.int64]
    phi: Reals
    theta: Reals
    q: Reals
    theta_g: Reals
    jones: Complexes
    """[beat, aperture, a or b]."""
    verdict: NDArray[np.bool_]
    lock: LockState


@inner
def row_after(history: History, beats: int) -> int:
    """The row that holds the parameters after so many beats."""
    return beats & (len(history.theta_g) - 1)


class Beat(NamedTuple):
    """What the data path gives its updater: the weights, and the signals of the gradient lanes."""

    p: Reals
    vx: Complexes
    """[gradient lane, aperture], as is `vy`."""
    vy: Complexes
    s: Complexes
    """[gradient lane, x or y]."""
