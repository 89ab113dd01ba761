"""Writing a vector set. It is written in pieces, so a long set needs no more memory than a short one."""

import logging
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from fso_combiner.base.errors import InputError
from fso_combiner.base.version import VERSION
from fso_combiner.calibration.board import board_notes
from fso_combiner.calibration.prepare import prepare_input
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.files import config_toml
from fso_combiner.design.core_parameters import EXP_TABLE_FILE
from fso_combiner.design.design import Design
from fso_combiner.design.format import Signal
from fso_combiner.design.notes import log_hardware_notes
from fso_combiner.design.parameters import OUTPUT_BUFFER_CLOCKS, exp_table_text, rtl_parameters
from fso_combiner.design.registers import status_words
from fso_combiner.design.signals import STATE
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.model import FixedModel
from fso_combiner.model_base.streaming import whole_beats
from fso_combiner.output.folder import output_folder, sha256, write_json, write_text
from fso_combiner.vectors import vector_set
from fso_combiner.vectors.other_formats import check_formats, write_formats
from fso_combiner.vectors.packing import hex_digits, pack_lines
from fso_combiner.vectors.stimuli import directed_field
from fso_combiner.vectors.vector_set import VectorSet, describe_signal, signal_file
from fso_combiner.vectors.writes import register_writes, trace_with_writes


def export_vectors(
    config: Config, out: str | Path, capture: Source | None = None, formats: Collection[str] = ()
) -> VectorSet:
    """Run the fixed model, and write its input, output and traces as a vector set. This is the command `vectors`.

    The set holds 2 samples per symbol, as the hardware needs. A warning is logged if the input had another rate, or
    if a directed stimulus leaves the front end uncalibrated.

    Args:
        config: The design. Its section `vectors` chooses the stimulus, the length, the traces and any register writes.
        out: The folder to write.
        capture: The input, from `open_capture` or `Source.from_array`, in place of the simulated link.
        formats: Further forms of the input, the output and the tables: any of "csv", "coe", "mif" and "mat".

    Returns:
        The set, opened from `out`.

    Raises:
        InputError: If the design cannot be built, the input cannot be used, or the folder cannot be written.
    """
    source, gain, config = _stimulus(config, capture)
    model = FixedModel(config)
    design = model.design
    samples = source.samples if config.vectors.samples == "all" else min(config.vectors.samples, source.samples)
    beats = -(-samples // design.lanes)
    writes = register_writes(design, config.vectors.writes, beats)
    exported = _exported_signals(design, config.vectors.traces)

    check_formats(formats, design, samples)
    size = beats * sum(hex_digits(signal.word_bits) + 1 for signal in exported.values())

    with output_folder(out, "vectors", size) as folder:
        clipped = beat = 0
        with ExitStack() as stack:
            files = {name: stack.enter_context((folder / signal_file(name)).open("wb")) for name in exported}
            for chunk in source.chunks(samples):
                adc, clipped_here = digitize(whole_beats(chunk * gain, design.lanes), design)
                for traces in trace_with_writes(model, config.vectors.writes, adc, beat):
                    for name, signal in exported.items():
                        files[name].write(pack_lines(traces[name], signal.format.width))
                clipped += clipped_here
                beat += len(adc) // design.lanes
        lines = (f"{write['beat']:08x}{write['address']:04x}{write['value']:08x}\n" for write in writes)
        write_text(folder / vector_set.WRITES_FILE, "".join(lines))
        write_text(folder / EXP_TABLE_FILE, exp_table_text(design))
        write_text(folder / "config.toml", config_toml(config))
        origin = {
            "source": config.vectors.stimulus if capture is None else Path(capture.name).name,
            "samples": samples,
            "beats": beats,
            "input_gain": gain,
            "saturations": model.saturations | {"adc": clipped},
            "writes": writes,
        }
        write_json(folder / vector_set.MANIFEST, _manifest(config, model, origin, exported, folder))
        write_formats(formats, folder, design, exported, beats)
    return VectorSet(out)


def _exported_signals(design: Design, kind: str) -> dict[str, Signal]:
    available = design.signals
    traces = {"all": tuple(available), "state": STATE, "none": ()}[kind]
    return {name: signal for name, signal in available.items() if name in ("input", "output", *traces)}


def _stimulus(config: Config, capture: Source | None) -> tuple[Source, float, Config]:
    """The source, its gain, and the configuration to run it with."""
    if config.vectors.stimulus == "link":
        prepared = prepare_input(config, capture)
        # The front end is calibrated by now, but the rates are those that the user stated.
        stated = replace(config, front_end=prepared.config.front_end)
        log_hardware_notes(stated, capture.sample_rate_hz if capture else None)
        for note in prepared.notes + (board_notes(capture, prepared) if capture else []):
            logging.getLogger("fso_combiner").info("note: %s", note)
        return prepared.source, prepared.gain, prepared.config
    if capture is not None:
        raise InputError(f'vectors.stimulus = "{config.vectors.stimulus}" and a capture exclude each other')
    log_hardware_notes(config)
    if config.front_end.mode == "auto":
        # A directed case has no receivers to calibrate.
        config = config.override(config.front_end.as_set())
    gain = 1.0 if isinstance(config.input.gain, str) else config.input.gain
    return Source.from_array(directed_field(config)), gain, config


def _manifest(
    config: Config, model: FixedModel, origin: dict[str, Any], exported: dict[str, Signal], folder: Path
) -> dict[str, Any]:
    design = model.design
    final = status_words(design, model.state_codes, model.saturations, origin["beats"])
    return {
        "format": vector_set.FORMAT,
        "version": vector_set.FORMAT_VERSION,
        "generator": f"fso-combiner {VERSION}",
        "apertures": design.apertures,
        "lanes": design.lanes,
        "latency": {"core": design.pipeline.latency, "bus": design.pipeline.latency + OUTPUT_BUFFER_CLOCKS},
        "loop_delay": design.pipeline.delays._asdict(),
        "adc_full_scale": design.full_scale,
        **origin,
        "signals": {name: describe_signal(signal) for name, signal in exported.items()},
        "final_registers": {f"0x{address:03x}": value for address, value in final.items()},
        "config": config.to_tables(),
        "parameters": rtl_parameters(design),
        "sha256": {path.name: sha256(path) for path in sorted(folder.iterdir())},
    }
