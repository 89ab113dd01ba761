"""One record through every model."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from fso_combiner.base.cores import side_by_side
from fso_combiner.base.errors import InputError
from fso_combiner.base.rows import Rows
from fso_combiner.calibration.board import board_notes
from fso_combiner.calibration.expectations import known_of_capture, known_of_link, with_symbols
from fso_combiner.calibration.prepare import prepare, prepare_link
from fso_combiner.calibration.survey import Branch
from fso_combiner.captures.source import CHUNK_SAMPLES, Source
from fso_combiner.config.config import Config
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.fixed.model import FixedModel
from fso_combiner.golden.model import GoldenModel, float_model, ideal_model
from fso_combiner.link.simulate import simulate_link
from fso_combiner.meter.alignment import Alignment
from fso_combiner.meter.assess import Assessment, Known, assess
from fso_combiner.meter.difference import output_difference
from fso_combiner.meter.evm import BlindEvm, blind_evm
from fso_combiner.meter.genie import genie_mrc
from fso_combiner.meter.retiming import Retimed
from fso_combiner.meter.snr import fewest_symbols
from fso_combiner.output.folder import output_folder, write_json
from fso_combiner.single_run import observations, plots
from fso_combiner.single_run.advice import advise
from fso_combiner.single_run.losses import gap_db, losses_between_models
from fso_combiner.single_run.npy_rows import ROW_BYTES, NpyRows
from fso_combiner.single_run.stream import stream

SUMMARY_VERSION = 1


@dataclass(frozen=True)
class WeightedBranch(Branch):
    weight: float
    """The fixed model's last pn."""


@dataclass(frozen=True)
class RunSummary:
    """What `run` measured. The SNRs, losses and BERs are empty where the transmitted symbols are not known."""

    source: str
    samples: int
    """The record's length, at 2 samples per symbol."""
    apertures: int
    input_gain: float
    """The factor that levelled the input."""
    measure: str
    """Either "data-aided", "blind", or "none" for a record that is too short."""
    snr_db: dict[str, float]
    """Es/N0 of each model: genie, ideal, float, fixed."""
    loss_db: dict[str, float]
    """The loss from each model to the next: algorithm, architecture, word_lengths. None of them is negative."""
    ber: dict[str, float]
    """The bit error rate of each model."""
    blind_evm_percent: dict[str, float]
    """The error vector magnitude of each model, if the transmitted symbols are not known."""
    alignment: dict[str, float]
    """Where a capture's symbols were found."""
    fixed_error_db: float
    """The power of the difference between the fixed and the float output, relative to the float output's power."""
    saturations: dict[str, int]
    """By signal, how many values saturated in the fixed model."""
    steps: dict[str, float]
    """The loop's steps, as the hardware's registers hold them."""
    loop_delay: dict[str, int]
    """The delay of each loop, in beats."""
    advice: list[str]
    """The notes that the command prints."""
    locked: bool | None
    """Whether the fixed model has lock, as every command judges it. None if the record is too short to tell."""
    equalized_snr_db: dict[str, float]
    """`snr_db` again, after the best linear equaliser."""
    blind_snr_db: dict[str, float]
    """Es/N0 of each model, if the transmitted symbols are not known."""
    reference_aperture: int
    """Row k of the outputs belongs to sample k of this aperture, and skews are measured from it."""
    branches: list[WeightedBranch]
    """For each aperture: `snr_db`, `skew_samples`, `rail_skew_samples`, `conjugated`, `dead` and `weight`."""
    bound_db: float | None
    """The sum of the live apertures' SNRs."""
    gap_db: float | None
    """The bound minus the fixed model's equalised SNR, or minus its blind SNR."""


def run(config: Config, out: str | Path, capture: Source | None = None, symbols: Rows | None = None) -> RunSummary:
    """Run the ideal, float and fixed models on one record, and compare them. This is the command `run`.

    Args:
        config: The design, and the link to simulate if there is no capture.
        out: The folder that gets each model's output, the plots and `summary.json`.
        capture: A recorded field from `open_capture` or `Source.from_array`, in place of the simulated link.
        symbols: The symbols that the capture carries, complex, (symbols, 2). They may start anywhere, or be one period
            of a pattern. Without them the measure is blind.

    Returns:
        The fields of `summary.json`, such as `snr_db`, `loss_db`, `locked` and `advice`.
    """
    link, notes, assessed = None, list[str](), {}
    if capture is None:
        if symbols is not None:
            raise InputError("transmitted symbols go with a capture: give --input too")
        link = simulate_link(config.link)
        prepared = prepare_link(config, link, always_survey=True)
        known, assessed["genie"] = known_of_link(link, prepared, genie_mrc(link, prepared.source.polarizations))
    else:
        if symbols is not None:
            config, symbols, notes = with_symbols(config, symbols, capture)
        prepared = prepare(config, capture, always_survey=True)
        known = known_of_capture(prepared, symbols)
        notes += board_notes(capture, prepared, symbols)
    source, found = prepared.source, prepared.found
    fixed_model = FixedModel(prepared.config)
    design = fixed_model.design
    models: dict[str, GoldenModel | FixedModel] = {
        "ideal": ideal_model(prepared.config),
        "float": float_model(prepared.config),
        "fixed": fixed_model,
    }

    with output_folder(out, "run", len(models) * source.samples * ROW_BYTES) as folder:
        files = {name: NpyRows(folder / f"{name}.npy", source.samples) for name in models}
        states = stream(prepared, models, files)
        outputs = {name: Retimed(rows, 0, prepared.whole_rows) for name, rows in files.items()}
        known = known.with_alignment_from(reversed(outputs.values()))
        assessments = side_by_side(partial(_fully_assessed, known), outputs.values(), threads=len(outputs))
        assessed |= zip(outputs, assessments, strict=True)
        fixed = assessed["fixed"]
        aided = {name: each.aided for name, each in assessed.items() if each.aided and fixed.aided}
        evm = {} if aided else _blind_evm(outputs, prepared.config.link)
        snr_db = {name: measurement.snr_db for name, measurement in aided.items()}
        loss_db = losses_between_models(snr_db)
        difference = output_difference(files["fixed"], files["float"], design.architecture.jones)

        if symbols is not None and known.symbols is None and evm:
            notes.insert(0, "The transmitted symbols were not found in the output. Are they those of this capture?")
        if capture and fixed.alignment and fixed.alignment.output.conjugate:
            notes.insert(0, "The capture is the conjugate of the symbols: I and Q may be swapped.")
        clipping = observations.clipping_notes(prepared, fixed_model.saturations["adc"])
        advice, faults_named = advise(config, prepared, known, fixed, loss_db, bool(clipping))
        notes += [*observations.lock_notes(fixed, known.link), *prepared.notes, *clipping, *advice]
        notes += observations.dropout_notes(fixed) + observations.model_order_notes(snr_db)
        notes += observations.gap_notes(fixed, found, faults_named) if fixed.locked else []
        notes += observations.lock_bit_notes(fixed, states.lock_bits["fixed"]) + observations.packing_notes(design)

        summary = RunSummary(
            source=source.name,
            samples=source.samples,
            apertures=source.apertures,
            input_gain=prepared.gain,
            measure="data-aided" if aided else "blind" if evm else "none",
            snr_db=snr_db,
            loss_db=loss_db,
            ber={name: measurement.ber for name, measurement in aided.items()},
            blind_evm_percent={name: each.percent for name, each in evm.items()},
            alignment=_described(fixed.alignment) if capture and fixed.alignment else {},
            fixed_error_db=difference.error_db,
            saturations=fixed_model.saturations,
            steps={name: getattr(fixed_model.controls, name) for name in design.step_scales},
            loop_delay=design.pipeline.delays._asdict(),
            advice=notes,
            locked=fixed.locked,
            equalized_snr_db={name: assessed[name].equalized_db for name in aided},
            blind_snr_db={name: each.snr_db for name, each in assessed.items() if each.blind and each.blind.has_signal},
            reference_aperture=prepared.reference_aperture,
            branches=[
                WeightedBranch(**asdict(branch), weight=float(weight))
                for branch, weight in zip(prepared.branches, states.weights["fixed"][-1], strict=True)
            ],
            bound_db=found.bound_db if found else None,
            gap_db=gap_db(fixed, found),
        )
        points = {f"{name}: {each.snr_db:.2f} dB": each.constellation for name, each in aided.items()}
        points |= {f"{name}: blind EVM {each.percent:.1f}%": each.constellation for name, each in evm.items()}
        points = points or {f"{name}: output samples": rows[-CHUNK_SAMPLES:] for name, rows in files.items()}
        plots.constellations(points, folder / "constellations.png")
        plots.convergence(aided, difference, folder / "convergence.png")
        plots.weights(states, None if link is None else link.irradiance, folder / "weights.png")
        if design.architecture.gears:
            plots.gears(states, design.architecture.gears, folder / "gears.png")
        tables = prepared.config.to_tables()
        write_json(folder / "summary.json", {"version": SUMMARY_VERSION, **asdict(summary), "config": tables})
    return summary


def _fully_assessed(known: Known, output: Rows) -> Assessment:
    assessment = assess(output, known)
    # The equaliser runs when it is first used. Use it here, where each output has its own thread.
    _ = assessment.equalized_db
    return assessment


def _blind_evm(outputs: Mapping[str, Rows], link: LinkConfig) -> dict[str, BlindEvm]:
    """Each output's blind EVM. The result is empty if the record is too short."""
    fewest = SAMPLES_PER_SYMBOL * fewest_symbols(link)
    return {name: blind_evm(rows, link) for name, rows in outputs.items() if len(rows) >= fewest}


def _described(found: Alignment) -> dict[str, float]:
    return {
        "delay_samples": round(found.delay_samples * 20) / 20 + 0.0,
        "offset_cycles_per_sample": found.link.frequency_offset_hz / found.link.sample_rate_hz,
        "clock_error_ppm": found.clock_error_ppm,
        "symbols": len(found.symbols),
    }
