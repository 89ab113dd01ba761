"""One record through every model."""

from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.captures.source import CHUNK_SAMPLES, Source, input_gain
from fso_combiner.comparison import plots
from fso_combiner.comparison.advice import advice
from fso_combiner.comparison.npy_rows import ROW_BYTES, NpyRows
from fso_combiner.comparison.quality import assess_capture, assess_link
from fso_combiner.config.config import Config
from fso_combiner.files.output import output_folder, write_json
from fso_combiner.fixed.model import FixedModel
from fso_combiner.golden.model import GoldenModel, float_model, ideal_model
from fso_combiner.link.simulate import simulate_link
from fso_combiner.receiver.alignment import on_our_grid
from fso_combiner.receiver.difference import output_difference

SUMMARY_VERSION = 1
LOSS_NAMES = {"ideal": "algorithm", "float": "architecture", "fixed": "word_lengths"}
_WEIGHT_POINTS = 1024


@dataclass(frozen=True)
class RunSummary:
    """What `run` measured. The SNRs, losses and BERs are empty where the transmitted symbols are not known."""

    source: str
    samples: int
    apertures: int
    input_gain: float
    measure: str
    """Either "data-aided", "blind", or "none" for a record that is too short."""
    snr_db: dict[str, float]
    """By model: genie, ideal, float, fixed."""
    loss_db: dict[str, float]
    """From each model to the next: algorithm, architecture, word_lengths."""
    ber: dict[str, float]
    blind_evm_percent: dict[str, float]
    alignment: dict[str, float]
    """Where a capture's symbols were found."""
    fixed_error_db: float
    """Fixed minus float output, relative to the float output."""
    saturations: dict[str, int]
    steps: dict[str, float]
    """As the hardware's registers hold them."""
    loop_delay: dict[str, int]
    advice: list[str]


def run(config: Config, out: str | Path, capture: Source | None = None, symbols: Complexes | None = None) -> RunSummary:
    """Run the models on the simulated link, or on a capture, and write their outputs, plots and summary into `out`.

    `symbols`, (symbols, 2), are those that the capture carries, or one period of them, from any starting point.
    """
    if capture is not None:
        config = config.override({"link.apertures": capture.apertures})
    elif symbols is not None:
        raise InputError("transmitted symbols go with a capture: give --input too")
    if symbols is not None:
        symbols = on_our_grid(symbols, config.link.modulation)
    fixed = FixedModel(config)
    models: dict[str, GoldenModel | FixedModel] = {
        "ideal": ideal_model(config),
        "float": float_model(config),
        "fixed": fixed,
    }
    link = None
    if capture is None:
        link = simulate_link(config.link)
        capture = Source.from_array(link.field, "simulated link")
    gain = input_gain(capture, config)

    with output_folder(out, "run", len(models) * capture.samples * ROW_BYTES) as folder:
        outputs = {name: NpyRows(folder / f"{name}.npy", capture.samples) for name in models}
        weights = _stream(capture, gain, models, outputs)
        difference = output_difference(outputs["fixed"], outputs["float"])
        quality = assess_capture(outputs, symbols, config.link) if link is None else assess_link(outputs, link)
        snr_db = {name: measurement.snr_db for name, measurement in quality.aided.items()}
        loss_db = {LOSS_NAMES[after]: snr_db[before] - snr_db[after] for before, after in pairwise(snr_db)}
        summary = RunSummary(
            source=capture.name,
            samples=capture.samples,
            apertures=capture.apertures,
            input_gain=gain,
            measure=quality.measure,
            snr_db=snr_db,
            loss_db=loss_db,
            ber={name: measurement.ber for name, measurement in quality.aided.items()},
            blind_evm_percent={name: evm.percent for name, evm in quality.blind.items()},
            alignment=quality.alignment,
            fixed_error_db=difference.error_db,
            saturations=fixed.saturations,
            steps={name: getattr(fixed.controls, name) for name in fixed.design.step_scales},
            loop_delay=fixed.design.pipeline.delays._asdict(),
            advice=quality.notes + advice(fixed.design, loss_db, fixed.saturations, capture.samples),
        )
        last_samples = {f"{name}: output samples": rows[-CHUNK_SAMPLES:] for name, rows in outputs.items()}
        plots.constellations(quality.constellations() or last_samples, folder / "constellations.png")
        plots.convergence(quality.aided, difference, folder / "convergence.png")
        plots.weights(weights, None if link is None else link.irradiance, folder / "weights.png")
        write_json(
            folder / "summary.json", {"version": SUMMARY_VERSION, **asdict(summary), "config": config.to_tables()}
        )
    return summary


def _stream(
    source: Source, gain: float, models: dict[str, GoldenModel | FixedModel], outputs: dict[str, NpyRows]
) -> plots.Weights:
    """Feed the models, stopping now and then to note their weights."""
    stride = min(1 << max(source.samples // _WEIGHT_POINTS, 16).bit_length() - 1, CHUNK_SAMPLES)
    times: list[int] = []
    weights: dict[str, list[Reals]] = {name: [] for name in models}
    for chunk in source.chunks():
        pieces = np.split(chunk * gain, range(stride, len(chunk), stride))
        done = times[-1] if times else 0
        times += (done + np.cumsum([len(piece) for piece in pieces])).tolist()
        for name, model in models.items():
            rows = []
            for piece in pieces:
                rows.append(model.process(piece))
                weights[name].append(model.state.weight)
            outputs[name].append(np.concatenate(rows))
    return plots.Weights(np.array(times) - 1, {name: np.array(rows) for name, rows in weights.items()})
