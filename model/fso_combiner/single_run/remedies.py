"""Settings that may regain a loss. None is given as advice until it has been tried on the record."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from fso_combiner.base.errors import InputError
from fso_combiner.calibration.expectations import known_of_capture
from fso_combiner.calibration.levelling import adc_step
from fso_combiner.calibration.prepare import Prepared, prepare
from fso_combiner.config.allowed import setting
from fso_combiner.config.config import Config
from fso_combiner.config.scenario import Scenario
from fso_combiner.design.build import design_of
from fso_combiner.design.updaters.updater import Remedy
from fso_combiner.fixed.model import FixedModel
from fso_combiner.meter.assess import Known, assess

TRIED_SAMPLES = 1 << 18
"""A remedy is tried on at most this much of the record."""
_MORE_BACKOFF_DB = 4.5


def as_settings(remedy: Remedy) -> str:
    """The settings, written as `--set` takes them."""
    return " and ".join(setting(key, value) for key, value in remedy.settings.items())


def updater_remedies(config: Config) -> list[Remedy]:
    """The updater's remedies that change this configuration and can be built. Each lists only what it changes."""
    design, now, found = design_of(config), config.flat(), []
    for remedy in design.updater.remedies(design.circuit):
        changes = {key: value for key, value in remedy.settings.items() if value != now[key]}
        try:
            design_of(config.override(changes))
        except InputError:
            continue
        if changes:
            found.append(remedy._replace(settings=changes))
    return found


def with_jones_alignment(config: Config) -> Mapping[str, object]:
    """The settings that give this design Jones alignment, with another rule if its own has none."""
    return next((r.settings for r in updater_remedies(config) if "loop.polarization" in r.settings), {})


def design_remedies(config: Config) -> list[Remedy]:
    """The updater's own remedies, and those that take a key back to its default."""
    design, now, default = design_of(config), config.flat(), Config().flat()

    def back_to_default(keys: Iterable[str], reason: str) -> Remedy:
        return Remedy({key: default[key] for key in keys if now[key] != default[key]}, reason)

    words = [key for key in now if key in design.word_keys]
    shorter = [key for key in words if now[key] < default[key] or key.startswith("headroom.")]
    roundings = [key for key in now if key.endswith("rounding")]
    remedies = [
        back_to_default(["input.gain"], "the loop expects a levelled input"),
        back_to_default(["loop.r_ref"], "the defaults were chosen for it"),
        back_to_default(["loop.theta_g"] if config.loop.theta_g == "off" else [], "it keeps x and y apart"),
        back_to_default(["hardware.data_path"], "the loop then learns from every lane, and settles sooner"),
        back_to_default([*shorter, *roundings], "the words then lose less"),
    ]
    return updater_remedies(config) + [remedy for remedy in remedies if remedy.settings]


def clipping_remedy(config: Config) -> Remedy:
    return Remedy({"hardware.adc_backoff_db": config.hardware.adc_backoff_db + _MORE_BACKOFF_DB}, "the ADC clips less")


class Trier:
    """Runs the fixed model with other settings on the start of the same record."""

    def __init__(self, given: Config, prepared: Prepared, known: Known, configured_db: float) -> None:
        fitted = {key: prepared.config.flat()[key] for key in ("link.apertures", "link.polarizations")}
        fitted |= {"hardware.polarizations": prepared.config.hardware.polarizations, "input.sample_rate_hz": "auto"}
        self._as_words = prepared.config.input.gain == "words"
        # The prepared source no longer holds the words themselves.
        self.config = given.override(fitted | ({"input.gain": prepared.gain} if self._as_words else {}))
        self.whole_record = prepared.source.samples <= TRIED_SAMPLES
        self._source = replace(prepared.source, samples=min(prepared.source.samples, TRIED_SAMPLES))
        self._symbols = known.symbols
        self._inputs = {self._input_key(self.config): (prepared, known)} if self.whole_record else {}
        self._snr_db = {self.config: configured_db} if self.whole_record else {}

    def gain_db(self, settings: Mapping[str, object]) -> float:
        """How much these settings raise the equalised SNR of the configured design.

        Settings that cannot be built gain −∞. So does a software gain on words.
        """
        if self._as_words and "input.gain" in settings:
            return -np.inf
        try:
            return self._snr_with(self.config.override(settings)) - self._snr_with(self.config)
        except InputError:
            return -np.inf

    def _snr_with(self, config: Config) -> float:
        if config not in self._snr_db:
            key = self._input_key(config)
            if key not in self._inputs:
                prepared = prepare(config, self._source, always_survey=True)
                self._inputs[key] = prepared, known_of_capture(prepared, self._symbols)
            prepared, known = self._inputs[key]
            model = FixedModel(replace(config, front_end=prepared.config.front_end))
            output = prepared.combined_by(model)
            known = known.with_alignment_from([output])
            if known.alignment:
                self._inputs[key] = prepared, known
            self._snr_db[config] = assess(output, known.for_delay_step(model.design.delay_step_samples)).equalized_db
        return self._snr_db[config]

    @staticmethod
    def _input_key(config: Config) -> tuple[Scenario, float]:
        return Scenario.of(config), adc_step(config) if config.input.gain == "codes" else 0.0
