"""Which axis of a stored array is which.

A layout names the axes in order, with commas between: s samples, a apertures, p polarisation, c I and Q. Letters
with no comma between them share an axis, and the last of them changes fastest. So `s,apc` is the order of a CSV file.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.errors import InputError
from fso_combiner.captures.stored import Stored
from fso_combiner.config.link import MAX_APERTURES

MEANINGS = "s is samples, a apertures, p polarisation and c I and Q"


def groups_of(axes: str) -> list[str]:
    return axes.lower().replace(" ", "").split(",")


class Layout:
    def __init__(self, stored: Stored, letters: str, axes: str | None = None) -> None:
        """`letters` are the axes that the array may have, besides c. Without `axes`, the shape must give the layout."""
        self._stored = stored
        self._letters = letters if stored.is_complex else f"{letters}c"
        self._groups = self._checked(groups_of(axes)) if axes else self._inferred()
        self.sizes: dict[str, int] = {"a": 1, "p": 1, "c": 2} | (self._sizes(self._groups) or {})

    def __str__(self) -> str:
        return ",".join(self._groups)

    def read(self, first: int, last: int, zero: float = 0.0) -> NDArray[np.complex128]:
        """The samples from `first` up to `last`, minus `zero`, as complex (samples, apertures, polarisations)."""
        stored, order = self._stored, "".join(self._groups)
        raw = stored.read(tuple(slice(first, last) if group == "s" else slice(None) for group in self._groups))
        if stored.is_complex:
            pair = stored.pair
            raw = np.stack([raw[name] for name in pair], axis=-1) if pair else raw[..., None].view(raw.real.dtype)
            order += "c"
        order += "".join(letter for letter in "ap" if letter not in order)
        sizes = self.sizes | {"s": last - first}
        rails: NDArray[Any] = raw.reshape([sizes[letter] for letter in order]).transpose(
            [order.index(x) for x in "sapc"]
        )
        # A NaN is refused later, with its place. NumPy need not warn of it.
        with np.errstate(invalid="ignore"):
            return np.asarray(np.subtract(rails, zero, dtype=np.float64, order="C").view(np.complex128)[..., 0])

    def _sizes(self, groups: list[str]) -> dict[str, int] | None:
        """The length that each letter has in this layout, or None if the array cannot have the layout."""
        if len(groups) != len(self._stored.shape):
            return None
        sizes: dict[str, int] = {}
        for group, length in zip(groups, self._stored.shape, strict=True):
            free = [letter for letter in group if letter in "sa"]
            each, spare = divmod(length, 2 ** (len(group) - len(free)))
            if (group, length) == ("p", 1):
                continue
            if spare or (not free and each != 1):
                return None
            sizes |= {letter: each if letter in free else 2 for letter in group}
        return sizes

    def _checked(self, groups: list[str]) -> list[str]:
        named = "".join(groups)
        complete = len(set(named)) == len(named) and set(self._letters) - {"a", "p"} <= set(named) <= set(self._letters)
        if not complete or "s" not in groups or self._sizes(groups) is None:
            raise InputError(
                f"the axes {','.join(groups)} do not fit {self._stored}: name each of {', '.join(self._letters)} once, "
                f"with s on an axis of its own, and leave out a or p if there is only one ({MEANINGS})"
            )
        return groups

    def _inferred(self) -> list[str]:
        plain, rank = list(self._letters), len(self._stored.shape)
        if rank == len(plain) - 1 and plain[-2:] == ["p", "c"]:
            plain[-2:] = ["pc"]
        elif rank == len(plain) - 1 and "p" not in plain and self._stored.is_complex:
            plain.remove("a")
        fitting = {
            order: sizes
            for order in itertools.permutations(plain)
            if (sizes := self._sizes(list(order))) and sizes.get("a", 1) <= MAX_APERTURES
        }
        most = max(self._stored.shape, default=0)
        # Prefer two polarisations to one, so that samples × 2 × 1 is one aperture.
        for polarized in (True, False):
            orders = [order for order, sizes in fitting.items() if ("p" in sizes) == polarized]
            longest = [order for order in orders if fitting[order]["s"] == most]
            if tuple(plain) in orders:
                return plain
            # One aperture of one polarisation reads the same in any order.
            if len(longest) == 1 or (longest and not polarized and fitting[longest[0]].get("a") == 1):
                return list(longest[0])
            if longest:
                choices = " or ".join(f"--axes {','.join(order)}" for order in longest)
                raise InputError(f"the axes of {self._stored} are ambiguous: settle them with {choices} ({MEANINGS})")
        wanted = " × ".join({"s": "samples", "a": "apertures", "p": "2"}[letter] for letter in self._letters.strip("c"))
        shorter = [letter for letter in self._letters if letter != "p"]
        sizes = self._sizes(shorter)
        is_possible = sizes is not None and sizes.get("a", 1) <= MAX_APERTURES
        example = f", as in --axes {','.join(shorter)} for one polarisation" if is_possible else ""
        raise InputError(
            f"{self._stored} has the wrong shape: expected complex {wanted}, or real with one more axis of I and Q, "
            f"and at most {MAX_APERTURES} apertures; name any other layout with --axes{example} ({MEANINGS})"
        )
