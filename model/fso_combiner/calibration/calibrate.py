"""Finding the front end's values, and writing them down."""

from dataclasses import asdict, dataclass
from pathlib import Path

from fso_combiner.base.errors import InputError
from fso_combiner.calibration.board import board_notes
from fso_combiner.calibration.doubts import rail_skew_doubts
from fso_combiner.calibration.level_notes import overload_text
from fso_combiner.calibration.prepare import prepare_input
from fso_combiner.calibration.survey import Branch
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.files import config_toml
from fso_combiner.meter.blind import FEWEST_SAMPLES
from fso_combiner.output.folder import output_folder, write_json, write_text

SUMMARY_VERSION = 1
CONFIG_FILE = "calibrated.toml"


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` found."""

    source: str
    """The name of the input."""
    samples: int
    """The input's length, at 2 samples per symbol."""
    apertures: int
    """The number of apertures."""
    input_gain: float
    """The factor that levelled the input."""
    reference_aperture: int
    """The aperture from which skews are measured."""
    branches: list[Branch]
    """For each aperture: `snr_db` (Es/N0), `skew_samples`, `rail_skew_samples`, `conjugated` and `dead`.

    A value that could not be found is None.
    """
    bound_db: float | None
    """The sum of the live apertures' SNRs. None if there is no signal."""
    advice: list[str]
    """The notes that the command prints."""
    config: Config
    """The configuration with the front end's values set."""


def calibrate(config: Config, out: str | Path, capture: Source | None = None) -> Calibration:
    """Find the front end's values without the transmitted symbols. This is the command `calibrate`.

    Args:
        config: The design, and the link to simulate if there is no capture. Its `link` must state the transmitter's
            symbol rate, modulation and pulse.
        out: The folder that gets `calibrated.toml` and `summary.json`. If no aperture carries a signal, only the
            summary is written.
        capture: A recorded field from `open_capture` or `Source.from_array`, in place of the simulated link.

    Returns:
        What was found of each aperture, and in `config` the design with its front end set.

    Raises:
        InputError: If the design cannot be built, or the input is too short or cannot be used.
    """
    config = config.override({"front_end.mode": "auto"})
    prepared = prepare_input(config, capture)
    source = prepared.source
    if prepared.found is None:
        raise InputError(f"{source.name} has {source.samples:,} samples, and calibration takes {FEWEST_SAMPLES:,}")
    if overload := overload_text(source, prepared.gain, prepared.config):
        raise InputError(overload)
    # Other commands report doubts about the rails only if they found rail skew. This command always reports them.
    advice = list(dict.fromkeys(prepared.notes + rail_skew_doubts(prepared.found)))
    if prepared.found.before_deskew and not config.front_end.has_rail_delays:
        advice.append("The rails are skewed, and this front end delays all four alike: set front_end.rail_delays=true.")
    advice += board_notes(capture, prepared) if capture else []
    # Where auto was taken as words it stays auto, so that the file also serves a capture of real numbers.
    calibrated = prepared.config
    if calibrated.input.gain == "words":
        calibrated = calibrated.override({"input.gain": config.input.gain})
    result = Calibration(
        source=source.name,
        samples=source.samples,
        apertures=source.apertures,
        input_gain=prepared.gain,
        reference_aperture=prepared.reference_aperture,
        branches=prepared.branches,
        bound_db=prepared.found.bound_db,
        advice=advice,
        config=calibrated,
    )
    with output_folder(out, "calibrate") as folder:
        if result.bound_db is not None:
            write_text(folder / CONFIG_FILE, config_toml(result.config))
        summary = {"version": SUMMARY_VERSION, **asdict(result), "config": result.config.to_tables()}
        write_json(folder / "summary.json", summary)
    return result
