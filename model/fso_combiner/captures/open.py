"""Opening a user's capture."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.captures.centring import mid_scale
from fso_combiner.captures.choice import Choice, agreed, common_rate, pooled
from fso_combiner.captures.formats import read_arrays, reading
from fso_combiner.captures.layout import Layout
from fso_combiner.captures.source import CHUNK_SAMPLES, Source, both_polarizations
from fso_combiner.captures.stored import Stored, as_columns, mapped, scratch_file
from fso_combiner.captures.table_files import read_table, read_waveform
from fso_combiner.config.config import Config
from fso_combiner.config.scenario import wants_words
from fso_combiner.parsing.columns import are_numbered_traces, counted, listed
from fso_combiner.parsing.options import given_names
from fso_combiner.parsing.selection import Wanted
from fso_combiner.parsing.waveform import is_waveform


def open_capture(
    path: str | Path | Sequence[str | Path],
    variable: str | None = None,
    axes: str | None = None,
    zero: float | None = None,
    *,
    columns: str | Sequence[str] | None = None,
    valid: str | Sequence[str] | None = None,
    clock: str | None = None,
    raw: str | None = None,
    config: Config | None = None,
) -> Source:
    """Open a capture, to be read in pieces: one file, or one for each aperture or channel.

    The options are needed only where the file is ambiguous, and the error then names the option to give. They hold for
    every file. Names are given as a list, or as one string with commas.

    Args:
        path: A .npy, .npz, .mat, HDF5, SigMF, text or waveform file, or several in the order of their rails.
        variable: The array that holds the field, or two arrays for the two polarisations, as in "Ex,Ey".
        axes: The order of the axes, as in "p,a,s": s is samples, a apertures, p polarisation, and c I and Q.
        zero: The value that stands for no field, in the file's own unit, such as 2048 for 12-bit offset binary.
        columns: The columns, arrays or signals of the rails, in the order xi, xq, yi, yq of aperture 0, 1, …; or the
            packed data word.
        valid: The flags that must all be high in a row that counts. "stall=0" names a flag that must be low, and
            "none" takes every row. By default, the valid and ready flags of the data's bus.
        clock: The clock of a waveform. The data is sampled just before each of its rising edges.
        raw: The NumPy type and the number of channels of a file with no header, as in "int16:8".
        config: Gives `bits.adc` and `hardware.lanes` for a packed data word, and `hardware.polarizations`. Pass the
            configuration that the capture will be run with, so that a layout that contradicts it is refused.

    Returns:
        The field. Its `read(first, last)` gives complex (samples, apertures, 2) in the file's own unit, with y zero
        if there is one polarisation. `sample_rate_hz` is the rate that the file states, or None. `reading` says in
        words how the file was read.

    Raises:
        InputError: A file is missing, damaged or ambiguous.
    """
    if variable is not None and columns is not None:
        raise InputError("--variable and --columns both name the field: give one of them")
    if zero is not None and not math.isfinite(zero):
        raise InputError(f"--zero {zero} is not a finite number")
    paths = [path] if isinstance(path, str | Path) else list(path)
    if not paths:
        raise InputError("no capture file is given")
    option = "--columns" if variable is None else "--variable"
    wanted = Wanted("input", given_names(variable or columns), given_names(valid), clock, option)
    config = config or Config()
    choices: list[Choice] = []
    for each in paths:
        with reading(each):
            found = _choices(Path(each), wanted, axes, zero, raw, config)
        choices += [replace(c, what=f"{c.what} of {Path(each).name}") for c in found] if len(paths) > 1 else found
    name = " + ".join(map(str, paths))
    with reading(name):
        return _joined(name, choices, axes, zero, config)


def _choices(
    path: Path, wanted: Wanted, axes: str | None, zero: float | None, raw: str | None, config: Config
) -> list[Choice]:
    arrays = read_arrays(path, wanted, raw)
    if arrays is None:
        return [(read_waveform if is_waveform(path) else read_table)(path, wanted, config, zero)]
    if wanted.clock is not None:
        raise InputError("--clock is for a waveform or a table, and it holds arrays")
    return arrays.field(wanted, axes)


def _joined(name: str, choices: list[Choice], axes: str | None, zero: float | None, config: Config) -> Source:
    """Join single channels into apertures, and put the apertures side by side."""
    notes = []
    if len(choices) > 1 and all((each.rails or 4) < 4 for each in choices):
        notes = _cut([as_columns(each.parts[0]).shape[0] for each in choices])
        choices = [pooled(choices, listed(each.what for each in choices))]
    elif [(each.polarizations, each.is_split) for each in choices] == [("x", True), ("y", True)]:
        x, y = choices
        choices = [replace(x, parts=[*x.parts, *y.parts], what=f"{x.what} and {y.what}", rate=common_rate(choices))]
    elif len(choices) > 1:
        if any(each.polarizations == "y" for each in choices):
            raise InputError("x and y of several apertures are in separate files: save each aperture's together")
        # Among several files, one with two signals is an aperture, unless they are an analyser's channels Y1 and Y2.
        choices = [
            replace(each, in_doubt=False) if each.rails == 4 and not are_numbered_traces(each.names) else each
            for each in choices
        ]
    sources: list[Source] = []
    for choice in choices:
        layouts = choice.layouts(axes, config.hardware.polarizations)
        # A board takes signed words as they are, even if their DC keeps them all above zero.
        as_given = zero is None and wants_words(config) and choice.parts[0].number_type.kind == "i"
        sources.append(
            _source(name, choice, layouts, 0.0 if as_given else zero, sum(each.apertures for each in sources))
        )
    if len({each.polarizations for each in sources}) > 1:
        raise InputError(f"some of {listed(each.what for each in choices)} have one polarisation, and some two")
    rate, lengths = common_rate(choices), [each.samples for each in sources]
    others = dict.fromkeys(note for each in choices for note in each.notes)
    words = [*(each.reading for each in sources), rate.note, *notes, *_cut(lengths), *others]

    def read(first: int, last: int) -> Complexes:
        with reading(name):
            return both_polarizations(_along([each.read(first, last) for each in sources], axis=1))

    apertures = sum(each.apertures for each in sources)
    how, bits = "; ".join(filter(None, words)), agreed(each.word_bits for each in sources)
    return Source(name, min(lengths), apertures, read, rate.hz, sources[0].polarizations, how, bits)


def _source(name: str, choice: Choice, layouts: list[Layout], zero: float | None, first_aperture: int) -> Source:
    """One choice as a source. If it has one polarisation, its `read` does not yet add the zeros for y."""
    sizes = layouts[0].sizes
    polarizations = sizes["p"] * len(layouts)
    offset = mid_scale(choice.parts[0], layouts[0]) if zero is None and not choice.is_centred else zero or 0.0

    def read(first: int, last: int) -> Complexes:
        return _along([layout.read(first, last, offset) for layout in layouts], axis=2)

    last = first_aperture + sizes["a"] - 1
    where = f"aperture {last}" if sizes["a"] == 1 else f"apertures {first_aperture} to {last}"
    words = f"{choice.what} as {_order(choice, layouts[0], polarizations)} of {where}"
    if offset:
        words += f", offset binary about {offset:g}"
    # Offset binary has its zero in the middle of its range, whatever type holds it.
    fraction, exponent = math.frexp(offset)
    bits = exponent if fraction == 0.5 and offset > 1 else choice.word_bits
    source = Source(name, sizes["s"], sizes["a"], read, polarizations=polarizations, reading=words, word_bits=bits)
    return _counted_samples(source, choice.flags) if choice.flags else source


def _along(parts: list[Complexes], axis: int) -> Complexes:
    """The parts joined. Most captures have one, which need not be copied."""
    return np.concatenate(parts, axis=axis) if len(parts) > 1 else parts[0]


def _order(choice: Choice, layout: Layout, polarizations: int) -> str:
    """The layout in words: the names of the rails for a usual layout, and the axes for any other."""
    signals = ["x", "y"][:polarizations]
    rails = signals if choice.parts[0].is_complex else [signal + part for signal in signals for part in "iq"]
    is_usual = str(layout) in ("s", "s,a", "s,p", "s,c", "s,ap", "s,ac", "s,pc", "s,apc")
    order = ", ".join(rails) if is_usual else f"axes {layout}"
    return f"{order} (one polarisation)" if polarizations == 1 else order


def _counted_samples(source: Source, flags_and_levels: Sequence[tuple[Stored, int]]) -> Source:
    """The source with only the samples at which every flag has its level. They are copied to a scratch file."""
    flags, wanted_levels = zip(*flags_and_levels, strict=True)
    if any(len(flag.long_axes) != 1 or max(flag.shape) != source.samples for flag in flags):
        raise InputError(
            f"a flag of {listed(map(str, flags))} does not fit {source.samples:,} samples: "
            "name another with --valid, or give --valid none"
        )
    file, kept = scratch_file(), 0
    for first in range(0, source.samples, CHUNK_SAMPLES):
        last = min(first + CHUNK_SAMPLES, source.samples)
        levels = np.hstack([as_columns(flag).read((slice(first, last), slice(None))) for flag in flags])
        if not np.isin(levels, (0, 1)).all():
            raise InputError("its valid flag holds other values than 0 and 1: name another with --valid")
        counts = (levels == wanted_levels).all(axis=1)
        file.write(source.read(first, last)[counts].tobytes())
        kept += int(counts.sum())
    file.flush()
    stored = mapped(file, np.dtype(complex), (kept, source.apertures, source.polarizations), 0)
    words = f"{source.reading}, less {counted(source.samples - kept, 'idle sample')}"
    return replace(source, samples=kept, read=lambda first, last: stored.read((slice(first, last),)), reading=words)


def _cut(lengths: Sequence[int]) -> list[str]:
    """A note if the lengths differ."""
    if min(lengths) == max(lengths):
        return []
    return [f"cut from {max(lengths):,} to the {min(lengths):,} samples that all have"]
