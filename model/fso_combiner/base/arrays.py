"""Names for the array types that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Codes = NDArray[np.signedinteger[Any]]
"""Fixed-point values, as the integers that the hardware holds."""
