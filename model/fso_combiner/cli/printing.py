"""Lines that several commands print."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from fso_combiner.config.config import Config

if TYPE_CHECKING:
    from fso_combiner.calibration.survey import Branch
    from fso_combiner.studies.trials.points import Point

_LIMITS = {"q": "q at a clamp", "q_increment": "q at its slew limit"}


def print_saturations(counts: dict[str, int], samples: int, apertures: int) -> None:
    if counts["adc"]:
        print(f"ADC clipping: {counts['adc']:,} values ({counts['adc'] / (4 * samples * apertures):.3%})")
    saturated = [f"{name} {count:,}" for name, count in counts.items() if count and name not in ("adc", *_LIMITS)]
    print(f"saturated values: {', '.join(saturated) or 'none'}")
    if limits := [f"{label} {counts[name]:,}" for name, label in _LIMITS.items() if counts[name]]:
        print(f"limits reached: {', '.join(limits)}")


def print_branches(branches: Sequence["Branch"], reference: int, weights: Sequence[float] = ()) -> None:
    """A line for each aperture, with ? for what could not be told."""

    def cell(value: float | None, form: str) -> str:
        return "?" if value is None else form.format(value) if form else "yes" if value else "no"

    weight_title = "  weight" if weights else ""
    print(f"aperture  Es/N0 (dB)  skew (samples)  conjugated  dead{weight_title}  rail skew (xi, xq, yi, yq)")
    for n, branch in enumerate(branches):
        skew = "reference" if n == reference and branch.skew_samples == 0 else cell(branch.skew_samples, "{:.3f}")
        rails = ", ".join(cell(rail, "{:z.2f}") for rail in branch.rail_skew_samples or [None])
        print(
            f"{n:>8}  {cell(branch.snr_db, '{:.2f}'):>10}  {skew:>14}  {cell(branch.conjugated, ''):>10}  "
            f"{cell(branch.dead, ''):>4}{f'  {weights[n]:6.3f}' if weights else ''}  {rails}"
        )


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}")


def loss_text(point: "Point") -> str:
    return f"{point.loss_db:.3f} dB ({point.loss_low_db:.3f} to {point.loss_high_db:.3f}, {point.trials} trials)"


def print_level(config: Config) -> None:
    # Imported here, because the help and a refusal must not wait for NumPy.
    from fso_combiner.design.input_level import level_text

    print(level_text(config))
