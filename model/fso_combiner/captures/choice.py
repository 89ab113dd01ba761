"""What was picked from a file as the field, and how it is laid out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from fso_combiner.base.errors import InputError
from fso_combiner.captures.layout import MEANINGS, Layout, groups_of
from fso_combiner.captures.rate import Rate, in_words
from fso_combiner.captures.stored import Stored, as_columns, side_by_side
from fso_combiner.parsing.columns import counted, stated_polarizations


@dataclass(frozen=True)
class Choice:
    parts: Sequence[Stored]
    """One array or, if `is_split`, one for each polarisation."""
    what: str
    """Such as "columns CH1 to CH4"."""
    names: Sequence[str] = ()
    """The names of the columns or arrays."""
    is_split: bool = False
    polarizations: str = ""
    """The polarisations that the names state, where the names also gave the order."""
    in_doubt: bool = False
    """True if the signals could be either x and y of each aperture in turn, or one aperture each."""
    flags: Sequence[tuple[Stored, int]] = ()
    """Vectors of 0 and 1, each with the level at which a sample counts."""
    rate: Rate = Rate()  # noqa: RUF009
    notes: Sequence[str] = ()
    is_centred: bool = False
    """True if the value 0 is known to mean no field, so that it cannot be offset binary."""
    column_bits: int | None = None
    """The width that the columns state."""

    @property
    def word_bits(self) -> int | None:
        """The width that the columns or the integer type state. No converter has words of 64 bits."""
        types = [part.number_type for part in self.parts]
        return self.column_bits or agreed(8 * t.itemsize if t.kind in "iu" and t.itemsize < 8 else None for t in types)

    @property
    def rails(self) -> int | None:
        """The number of real columns, of which a complex column has two. None unless it is a vector or a matrix."""
        stored = self.parts[0]
        if len(self.parts) > 1 or not stored.shape or len(stored.long_axes) > 2:
            return None
        return as_columns(stored).shape[1] * stored.rails_per_value

    def layouts(self, axes: str | None, receiver_polarizations: int) -> list[Layout]:
        """The layout of each part.

        Args:
            axes: The user's --axes, if given.
            receiver_polarizations: The configuration's `hardware.polarizations`.
        """
        stored = self.parts[0]
        if self.is_split:
            layouts = [Layout(part, "sa", axes) for part in self.parts]
            if layouts[0].sizes != layouts[-1].sizes:
                raise InputError(f"its two polarisations differ in shape: {stored} and {self.parts[1]}")
            return layouts
        if axes is None:
            if len(stored.shape) in (1, 2):
                axes = self._column_axes(receiver_polarizations)
            elif receiver_polarizations == 1 and stored.shape[1:] == ((2, 1) if stored.is_complex else (2, 1, 2)):
                # Otherwise this would be x and y of one aperture.
                axes = "s,a,p" if stored.is_complex else "s,a,p,c"
            return [Layout(stored, "sap", axes)]
        # The same --axes describes a file's channels, whether it stores I and Q as one value or as two.
        if stored.in_columns and stored.is_complex:
            axes = axes.lower().removesuffix("c")
        if self.polarizations and groups_of(axes) != groups_of(self._column_axes(receiver_polarizations)):
            raise InputError(f"the names of {self.what} give their order: drop --axes, or list them with --columns")
        return [Layout(stored, "sap", axes)]

    def _column_axes(self, receiver_polarizations: int) -> str:
        """The axes of a vector or a matrix whose columns are in the order of the rails."""
        stored = self.parts[0]
        if len(stored.shape) == 1 and stored.is_complex:
            return "s"
        is_transposed = not stored.in_columns and stored.shape[0] < stored.shape[-1]
        columns = stored.shape[0 if is_transposed else 1] if len(stored.shape) == 2 else 1
        signals, spare = divmod(columns * stored.rails_per_value, 2)
        groups = ("a", "ap") if stored.is_complex else ("ac", "apc")
        x_alone, x_and_y = (f"{group},s" if is_transposed else f"s,{group}" for group in groups)
        if self.polarizations:
            return x_and_y if len(self.polarizations) == 2 else x_alone
        may_lack_columns = signals > 1 and not stored.is_complex and not self.in_doubt and receiver_polarizations == 2
        if spare or (signals % 2 and may_lack_columns):
            way_out = "pick the rails with --columns" if spare else f"for one polarisation give --axes {x_alone}"
            raise InputError(
                f"{self.what}: {counted(columns, 'real column')} cannot be apertures of xi, xq, yi and yq: "
                f"add what is missing, or {way_out}"
            )
        if signals % 2:
            return x_alone
        contradicts_hardware = receiver_polarizations == 1 and stated_polarizations(self.names) != "xy"
        if self.in_doubt or contradicts_hardware:
            unused_y = " (hardware.polarizations = 1 would ignore y)" if contradicts_hardware else ""
            raise InputError(
                f"{self.what} could be {counted(signals // 2, 'aperture')} of x and y{unused_y}, or {signals} of one "
                f"polarisation: settle it with --axes {x_and_y} or --axes {x_alone} ({MEANINGS})"
            )
        return x_and_y


def pooled(choices: Sequence[Choice], what: str) -> Choice:
    """Join choices that each hold less than an aperture, as the columns of one table."""
    if len({each.parts[0].is_complex for each in choices}) > 1:
        raise InputError(f"{what} are partly real and partly complex")
    named = "".join(each.polarizations or "?" for each in choices)
    return replace(
        choices[0],
        parts=[side_by_side([each.parts[0] for each in choices])],
        what=what,
        names=[name for each in choices for name in each.names],
        is_split=False,
        polarizations={"x" * len(choices): "x", "xy" * (len(choices) // 2): "xy"}.get(named, ""),
        in_doubt=all(each.rails == 2 for each in choices),
        flags=[flag for each in choices for flag in each.flags],
        rate=common_rate(choices),
        column_bits=agreed(each.word_bits for each in choices),
        notes=list(dict.fromkeys(note for each in choices for note in each.notes)),
    )


def agreed(widths: Iterable[int | None]) -> int | None:
    """The width that all have, or None if they differ."""
    first, *others = set(widths)
    return None if others else first


def common_rate(choices: Sequence[Choice]) -> Rate:
    """The sample rate of all the choices. Rates that differ are refused."""
    rates = [(each.rate.hz, each) for each in choices if each.rate.hz]
    for hz, each in rates:
        if abs(hz / rates[0][0] - 1) > 1e-3:
            raise InputError(
                f"{rates[0][1].what} has {in_words(rates[0][0])} and {each.what} has {in_words(hz)}: "
                "resample them to one rate"
            )
    return (rates[0][1] if rates else choices[0]).rate
