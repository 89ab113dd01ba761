"""SigMF. The channels are x0, y0, x1, … if complex, and xi0, xq0, yi0, yq0, xi1, … if real."""

import warnings
from dataclasses import replace
from pathlib import Path

from sigmf import sigmffile

from fso_combiner.base.errors import InputError
from fso_combiner.captures.stored import Stored, mapped


def read_sigmf(path: Path) -> dict[str, Stored]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        recording = sigmffile.fromfile(path)
    if recording.data_file is None:
        raise InputError("its .sigmf-data file is missing, or is inside a compressed archive: unpack it")
    if any(capture.get("core:header_bytes") for capture in recording.get_captures()[1:]):
        raise InputError("it has header bytes between its captures, which is not supported")
    info = sigmffile.dtype_info(recording.get_global_field("core:datatype"))
    channels, data = int(recording.get_global_field("core:num_channels", 1)), Path(recording.data_file)
    rails = channels * (2 if info["is_complex"] else 1)
    if rails % 4:
        raise InputError(
            f"core:num_channels is {channels}: each aperture takes two complex channels, or four real ones"
        )
    size = recording.data_size_bytes
    if size is None:
        size = data.stat().st_size - recording.data_offset - recording.get_global_field("core:trailing_bytes", 0)
    samples, spare = divmod(size, rails * info["component_size"])
    if spare:
        raise InputError(f"{data.name} is truncated: it ends {spare} bytes into sample {samples:,}")
    stored = mapped(data, info["component_dtype"], (samples, rails), recording.data_offset)
    return {"": replace(stored, axes="s,apc", sample_rate_hz=recording.get_global_field("core:sample_rate"))}
