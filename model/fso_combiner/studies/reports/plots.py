"""The plots of a study and of the optimiser."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fso_combiner.output.figures import COLOURS, Margins, panels, save
from fso_combiner.studies.sweep.curve import Curve
from fso_combiner.studies.trials.points import Point

_LINEAR_BELOW_DB = 0.01
_MARKS = {"configured": ("s", "genie"), "one word length": ("^", "fixed"), "best": ("*", "ideal")}


def _loss_axis(axis: Any, tolerance_db: float) -> None:
    axis.set_yscale("symlog", linthresh=_LINEAR_BELOW_DB, linscale=0.4)
    axis.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.axhline(tolerance_db, color="0.3", linestyle="--", linewidth=0.8)


def _errorbars(axis: Any, x: Sequence[Any], points: Sequence[Point], style: str, **options: Any) -> Any:
    loss = [point.loss_db for point in points]
    margin = [point.loss_high_db - point.loss_db for point in points]
    return axis.errorbar(x, loss, margin, fmt=style, markersize=3.5, linewidth=1.1, elinewidth=0.7, **options)


def loss_curves(curves: Sequence[Curve], configured: Mapping[str, Any], path: Path) -> None:
    """A panel for each swept key. The curves of a grid share one."""
    keys = list(dict.fromkeys(curve.key for curve in curves))
    columns = min(len(keys), 4)
    size = (2.7, 2.2) if columns > 2 else (10 / max(columns, 1.3), 4)
    figure, axes = panels(-(-len(keys) // columns), columns, size, Margins(top=0.15, between_rows=0.6), sharey=True)
    for curve in curves:
        axis = axes[keys.index(curve.key)]
        built = [(sample.value, sample.point) for sample in curve.samples if sample.point]
        numeric = all(type(value) in (int, float) and np.isfinite(value) for value, _ in built)
        built = sorted(built, key=lambda pair: pair[0]) if numeric else [(str(value), point) for value, point in built]
        label = None if curve.second_key is None else f"{curve.second_key} = {curve.second_value}"
        _errorbars(
            axis, [value for value, _ in built], [point for _, point in built], "o-" if numeric else "o", label=label
        )
        for value, point in built:
            if value == curve.fewest:
                axis.plot(value, point.loss_db, "o", markersize=11, fillstyle="none", color=COLOURS["ideal"], mew=1.8)
            if not point.locked:
                axis.plot(value, point.loss_db, "x", markersize=8, color=COLOURS["fixed"], mew=1.8)
        if numeric and type(configured[curve.key]) in (int, float):
            axis.axvline(configured[curve.key], color="0.85", linewidth=4, zorder=0)
            axis.xaxis.set_major_locator(MaxNLocator(integer=type(configured[curve.key]) is int, nbins=6))
    for index, axis in enumerate(axes):
        axis.set_visible(index < len(keys))
        if index < len(keys):
            _loss_axis(axis, curves[0].tolerance_db)
            axis.set(xlabel=keys[index], ylabel="" if index % columns else "loss against float (dB)")
    lowest = min((sample.point.loss_db for curve in curves for sample in curve.samples if sample.point), default=0)
    axes[0].set_ylim(min(2 * lowest, 0) - _LINEAR_BELOW_DB / 4, max(axes[0].get_ylim()[1], 2 * curves[0].tolerance_db))
    if curves[0].second_key is not None and axes[0].get_legend_handles_labels()[0]:
        axes[0].legend()
    save(figure, path)


def bits_in_use(ranges: Sequence[Mapping[str, Any]], path: Path) -> None:
    figure, axes = panels(-(-len(ranges) // 5), 5, (2.15, 1.45), Margins(between_rows=0.55), sharey=True)
    for axis, row in zip(axes, ranges, strict=False):
        counts = np.array(row["bits_in_use"])
        axis.bar(range(len(counts)), counts / counts.sum(), color=COLOURS["fixed" if row["saturations"] else "float"])
        axis.set_title(f"{row['signal']} {row['format']}", fontsize=9)
        axis.set(yscale="log", ylim=(1e-7, 2), yticks=(1e-6, 1e-3, 1), xlim=(0.4, len(counts) - 0.4))
        axis.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=5))
        # Looking for minor ticks, of which none would be drawn, takes most of this plot's time.
        axis.minorticks_off()
    for axis in axes[len(ranges) :]:
        axis.set_visible(False)
    figure.supxlabel("bits that a value needs, sign included", fontsize=10)
    figure.supylabel("share of values", fontsize=10)
    save(figure, path)


def cost_front(
    tried: Sequence[tuple[float, Point]],
    front: Sequence[tuple[float, Point]],
    marked: Mapping[str, tuple[float, Point]],
    passed_over: Sequence[tuple[float, Point]],
    budget_db: float,
    path: Path,
) -> None:
    figure, (axis,) = panels(1, 1, (8.5, 4.4))
    axis.plot(
        [cost for cost, _ in tried], [point.loss_db for _, point in tried], ".", color="0.75", label="designs tried"
    )
    _errorbars(
        axis, [cost for cost, _ in front], [point for _, point in front], "o-", color=COLOURS["float"], label="front"
    )
    if passed_over:
        costs, losses = [cost for cost, _ in passed_over], [point.loss_db for _, point in passed_over]
        axis.plot(costs, losses, "x", color="0.15", markersize=7, label="not shown to hold the budget", zorder=4)
    for label, (cost, point) in marked.items():
        marker, colour = _MARKS[label]
        axis.plot(cost, point.loss_db, marker, color=COLOURS[colour], markersize=11, label=label, zorder=5)
    _loss_axis(axis, budget_db)
    axis.set(xlabel="estimated cost (LUTs + flip-flops / 2 + 100 × DSPs)", ylabel="loss against float (dB)")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    save(figure, path)
