"""What the float and fixed models share: samples in, in chunks of any length; beats inside."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError

State = TypeVar("State")


@dataclass(frozen=True)
class LoopState:
    """The adaptive parameters in the paper's units. Arrays have one entry per aperture."""

    phi: Reals
    """The phases φn, in radians."""
    theta: Reals
    """The polarisation angles θn, in radians."""
    q: Reals
    """The log-weights qn, where pn = e^qn / N."""
    theta_g: float
    """The global angle θg, in radians."""
    omega: Reals
    """The robust rule's rate of φ, in radians per beat."""
    weight: Reals
    """The pn that the next beat will use, which is behind q by the loop delay. It is 0 for a masked aperture."""
    jones: Complexes | None = None
    """With Jones alignment, the matrices (apertures, 2, 2) that act on (Ex, Ey). θn and θg are then zero."""
    locked: bool | None = None
    """The lock detector's verdict, if the design has one."""
    gears: dict[str, int] | None = None
    """With gears: how many times the steps of "phi", "theta", "q" and "g" were halved for the last beat."""
    leveller_gain_db: Reals | None = None
    """With a leveller: its gains, from the converter's full scale to that of its own output."""


def unitaries(a: Complexes, b: Complexes) -> Complexes:
    """The matrices [[a, b], [−b*, a*]]."""
    return np.stack([a, b, -b.conj(), a.conj()], axis=-1).reshape(-1, 2, 2)


def whole_beats(samples: NDArray[Any], lanes: int) -> NDArray[Any]:
    """The samples, with zeros after them to fill the last beat."""
    missing = -len(samples) % lanes
    return np.concatenate([samples, np.zeros((missing, *samples.shape[1:]), samples.dtype)]) if missing else samples


class StreamingModel(ABC, Generic[State]):
    def __init__(self, apertures: int, lanes: int, state: State) -> None:
        self._apertures = apertures
        self._lanes = lanes
        self._committed = self._latest = state
        self._pending: Complexes = np.zeros((0, apertures, 2), np.complex128)

    def process(self, field: ArrayLike) -> Complexes:
        """Combine the next samples. The output does not depend on how a record is cut into chunks.

        Args:
            field: Complex, (samples, apertures, 2), at 2 samples per symbol. The model does not level it, and
                expects a mean power of 3 in each polarisation of each aperture.

        Returns:
            Complex, (samples, 2), with a row for each row of `field`. A front end delays the signal in it.
        """
        chunk = np.ascontiguousarray(field, np.complex128)
        if chunk.shape[1:] != (self._apertures, 2):
            raise InputError(f"the field has shape {chunk.shape}: this model takes (samples, {self._apertures}, 2)")
        already_given = len(self._pending)
        samples = np.concatenate([self._pending, chunk]) if already_given else chunk
        whole = len(samples) - len(samples) % self._lanes
        output = self._advance(self._committed, samples[:whole])
        self._pending = samples[whole:].copy()
        self._latest = self._committed
        if len(self._pending):
            # No lane's output depends on a later lane, so a part-filled beat can run ahead on a copy of the state.
            self._latest = copy.deepcopy(self._committed)
            output = np.concatenate([output, self._advance(self._latest, whole_beats(self._pending, self._lanes))])
        return output[already_given : len(samples)]

    @abstractmethod
    def _advance(self, state: State, field: Complexes) -> Complexes:
        """Run whole beats, updating the state in place."""

    @property
    @abstractmethod
    def state(self) -> LoopState:
        """The adaptive parameters after the last sample.

        `phi`, `theta`, `q` and `weight` have an entry for each aperture, and `theta_g` is a number. Angles are in
        radians. `jones`, `locked`, `gears` and `leveller_gain_db` are None in a design that lacks them.
        """
