"""The plots of `run`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.meter.difference import Difference
from fso_combiner.meter.snr import BLOCK_SYMBOLS, Measurement
from fso_combiner.meter.tracking import correlations
from fso_combiner.output.figures import COLOURS, Margins, panels, save
from fso_combiner.single_run.stream import States

_ACQUISITION_BLOCKS = 48
_CURVE_POINTS = 128
_COLOURS_IN_CYCLE = 10
_UNDER_LEGEND = Margins(top=0.65, between_columns=0.85)
_LOOP_TITLES = {"phi": "Phases", "theta": "Each aperture's polarisation", "q": "Weights", "g": "Global state"}


def constellations(by_title: Mapping[str, Complexes], path: Path) -> None:
    figure, axes = panels(1, len(by_title), (2.7, 3.2), Margins(), sharex=True, sharey=True)
    for axis, (title, points) in zip(axes, by_title.items(), strict=True):
        colour = COLOURS[title.partition(":")[0]]
        axis.plot(points.real.ravel(), points.imag.ravel(), ".", markersize=1.5, alpha=0.25, color=colour, mew=0)
        axis.set(title=title, xlabel="I", xlim=(-2.5, 2.5), ylim=(-2.5, 2.5), aspect="equal")
    axes[0].set_ylabel("Q, of each polarisation")
    save(figure, path)


def convergence(measured: Mapping[str, Measurement], difference: Difference, path: Path) -> None:
    figure, axes = panels(1, 3, (4.0, 3.3), _UNDER_LEGEND) if measured else panels(1, 1, (7.0, 3.3), Margins())
    for name, measurement in measured.items():
        start = measurement.block_snr_db[:_ACQUISITION_BLOCKS]
        axes[0].plot(*_smoothed(start), color=COLOURS[name], label=name, linewidth=1.2)
        axes[1].plot(*_smoothed(measurement.block_snr_db), color=COLOURS[name], linewidth=1.0)
    if measured:
        axes[0].set(title="Acquisition", xlabel="thousands of symbols", ylabel="SNR (dB)")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncols=4, frameon=False)
        axes[1].axvspan(0, measured["fixed"].first_symbol / 1000, color="0.92", zorder=0)
        axes[1].set(title="Whole record (grey: start-up)", xlabel="thousands of symbols", ylabel="SNR (dB)")
    axes[-1].plot(*_smoothed(difference.block_error_db), ".-", color=COLOURS["fixed"], linewidth=1.0, markersize=2)
    axes[-1].set(title="Fixed minus float", xlabel="thousands of symbols", ylabel="error (dB)")
    save(figure, path)


def _smoothed(per_block: Reals) -> tuple[Reals, Reals]:
    """Time in thousands of symbols, and the mean over enough blocks to leave a readable curve."""
    group = max(len(per_block) // _CURVE_POINTS, 1)
    means = per_block[: len(per_block) // group * group].reshape(-1, group).mean(axis=1)
    return (np.arange(len(means)) + 0.5) * group * BLOCK_SYMBOLS / 1000, means


def weights(tracks: States, irradiance: Reals | None, path: Path) -> None:
    """The best and the worst aperture against the true irradiance, or every weight if that is not known."""
    time, fixed = tracks.samples / 1000, tracks.weights["fixed"]
    if irradiance is None or np.ptp(irradiance) == 0:
        has_legend = fixed.shape[1] <= _COLOURS_IN_CYCLE
        figure, (axis,) = panels(1, 1, (8.0, 3.5), Margins(right=1.0) if has_legend else Margins())
        axis.plot(time, fixed * fixed.shape[1], linewidth=1.0)
        axis.set(title="Weight of each aperture, fixed model", xlabel="thousands of samples", ylabel="N·pn")
        if has_legend:
            figure.legend([str(n) for n in range(fixed.shape[1])], title="aperture", loc="upper right", frameon=False)
        save(figure, path)
        return
    truth = irradiance[np.minimum(tracks.samples, len(irradiance) - 1)]
    r = correlations(fixed, truth)
    figure, axes = panels(2, 1, (9.0, 2.6), _UNDER_LEGEND, sharex=True)
    for axis, label, n in zip(axes, ("Best", "Worst"), (r.argmax(), r.argmin()), strict=True):
        axis.plot(time, truth[:, n] / truth[:, n].mean(), color="0.6", linewidth=1.0, label="irradiance")
        for name in ("float", "fixed"):
            weight = tracks.weights[name][:, n]
            axis.plot(time, weight / weight.mean(), color=COLOURS[name], linewidth=1.0, label=f"weight, {name}")
        axis.set(title=f"{label}: aperture {n}, r = {r[n]:.2f}", ylabel="relative to mean")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncols=3, frameon=False)
    axes[1].set_xlabel("thousands of samples")
    save(figure, path)


def gears(tracks: States, top_gear: int, path: Path) -> None:
    """Each loop's gear against time, in the float and the fixed model."""
    figure, axes = panels(len(_LOOP_TITLES), 1, (8.0, 1.5), _UNDER_LEGEND, sharex=True, sharey=True)
    for axis, (loop, title) in zip(axes, _LOOP_TITLES.items(), strict=True):
        for name, width in (("float", 2.6), ("fixed", 1.2)):
            track = [each[loop] for each in tracks.gears[name]]
            axis.step(tracks.samples / 1000, track, where="pre", color=COLOURS[name], linewidth=width, label=name)
        axis.set(
            title=title,
            ylabel="gear",
            ylim=(-0.4, top_gear + 0.4),
            yticks=range(0, top_gear + 1, 2 if top_gear > 3 else 1),
        )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncols=2, frameon=False)
    axes[-1].set_xlabel("thousands of samples (each gear halves the step)")
    save(figure, path)
