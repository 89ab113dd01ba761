"""Opening a user's capture."""

from pathlib import Path

import numpy as np

from fso_combiner.captures.source import Source
from fso_combiner.errors import InputError


def open_capture(path: str | Path) -> Source:
    """A complex `.npy` file of samples × apertures × 2."""
    try:
        field = np.load(path, mmap_mode="r", allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot read {path} as a .npy file: {error}") from None
    return Source.from_array(field, str(path))
