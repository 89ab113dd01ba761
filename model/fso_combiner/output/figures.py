"""The style that all plots share."""

from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

COLOURS = {"genie": "#333333", "ideal": "#009e73", "float": "#0072b2", "fixed": "#d55e00"}


class Margins(NamedTuple):
    """The room for titles, labels and legends, in inches."""

    left: float = 0.85
    right: float = 0.15
    bottom: float = 0.55
    top: float = 0.35
    between_columns: float = 0.2
    between_rows: float = 0.4


def panels(
    rows: int, columns: int, size: tuple[float, float], margins: Margins | None = None, **sharing: Any
) -> tuple[Figure, Any]:
    """A figure and its axes as a flat array. `size` is that of one panel, in inches.

    Without `margins`, Matplotlib fits them to the labels, which takes longer than drawing the figure.
    """
    width, height = size[0] * columns, size[1] * rows
    figure = Figure(figsize=(width, height), layout=None if margins else "compressed")
    spacing = _spacing(margins, rows, columns, width, height) if margins else None
    axes = figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **sharing).ravel()
    for axis in axes:
        axis.grid(alpha=0.25)
        axis.set_axisbelow(True)
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _spacing(margins: Margins, rows: int, columns: int, width: float, height: float) -> dict[str, float]:
    """Matplotlib takes the edges as shares of the figure, and the gaps as shares of one panel."""
    panel_width = (width - margins.left - margins.right - (columns - 1) * margins.between_columns) / columns
    panel_height = (height - margins.bottom - margins.top - (rows - 1) * margins.between_rows) / rows
    return {
        "left": margins.left / width,
        "right": 1 - margins.right / width,
        "bottom": margins.bottom / height,
        "top": 1 - margins.top / height,
        "wspace": margins.between_columns / panel_width,
        "hspace": margins.between_rows / panel_height,
    }


def save(figure: Figure, path: Path) -> None:
    for axis in figure.axes:
        # A title with a given height is not moved, which saves measuring every tick label below it.
        title = axis.title
        axis.set_title(title.get_text(), y=1.0, fontsize=title.get_fontsize())
    figure.savefig(path, dpi=110, metadata={"Software": None})
