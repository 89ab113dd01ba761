"""The baselines and the float variants. Each takes a trial and gives a waveform for the shared receiver.

Their settings were tuned by `tools/measure/baselines.py` on seeds that no published figure uses.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import ndimage

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.link import SAMPLES_PER_SYMBOL
from fso_combiner.design.build import design_of
from fso_combiner.fixed.model import FixedModel
from fso_combiner.golden import fir, variants
from fso_combiner.golden.model import GoldenModel, ideal_model
from fso_combiner.link.amplifier import ase_power
from fso_combiner.link.transmitter import rrc_taps
from fso_combiner.meter.chain import as_waveform
from fso_combiner.meter.snr import carrier, matched_segments
from fso_combiner.studies.trials.trial import TRUTH_STRIDE, LinkTrial

_MAX_TAPS = 129
_R_REF = 2.0
_QAM16_KURTOSIS = 1.32


class Method(Protocol):
    def __call__(self, trial: LinkTrial) -> Complexes: ...


@dataclass(frozen=True)
class Genie:
    def __call__(self, trial: LinkTrial) -> Complexes:
        return trial.genie


@dataclass(frozen=True)
class Proposed:
    config: Config
    fixed: bool = False

    def model(self) -> GoldenModel | FixedModel:
        return FixedModel(self.config) if self.fixed else ideal_model(self.config)

    def __call__(self, trial: LinkTrial) -> Complexes:
        return self.model().process(trial.field)


@dataclass(frozen=True)
class Calibrated:
    """The ideal model of a design whose front end is calibrated from the trial."""

    config: Config

    def __call__(self, trial: LinkTrial) -> Complexes:
        return ideal_model(trial.calibrated(self.config)).process(trial.field)


@dataclass(frozen=True)
class SymbolSpaced:
    """The proposed method after a matched filter in each aperture, where the rings of 16-QAM can be told apart."""

    proposed: Proposed

    def __call__(self, trial: LinkTrial) -> Complexes:
        link = trial.link
        filtered = [
            np.concatenate([piece for _, piece in matched_segments(trial.field[:, n], link.symbols, link)])
            for n in range(link.apertures)
        ]
        field = np.stack(filtered, axis=1)
        field *= carrier(link, SAMPLES_PER_SYMBOL * np.arange(link.symbols))[:, None]
        field *= np.sqrt(np.mean(abs(trial.field[::64]) ** 2) / np.mean(abs(field) ** 2))
        model = self.proposed.model()
        controls = model.controls
        # The rings show only once the loop has converged on one radius.
        model.write(r_spacing=0, r_ref=controls.r_ref * _QAM16_KURTOSIS)
        start = model.process(field[: link.symbols // 16])
        if controls.r_spacing:
            model.write(r_spacing=controls.r_spacing, r_ref=controls.r_ref)
        return as_waveform(np.concatenate([start, model.process(field[len(start) :])]), link)


@dataclass(frozen=True)
class SingleAperture:
    """Aperture 0, with its true rotation undone: at its SNR no blind loop holds the polarisation."""

    def __call__(self, trial: LinkTrial) -> Complexes:
        (x, y), cosine, sine = trial.field[:, 0].T, np.cos(trial.first_rotation), np.sin(trial.first_rotation)
        return np.stack([x * cosine + y * sine, y * cosine - x * sine], axis=1)


@dataclass(frozen=True)
class EqualGain:
    """The paper's blind alignment, with every weight held at 1/N. The angle steps are per aperture."""

    mu_phi: float = 3.1e-3
    mu_theta: float = 2e-3
    mu_g: float = 3.9e-4

    def __call__(self, trial: LinkTrial) -> Complexes:
        return self.align(trial.field)

    def align(self, field: Complexes) -> Complexes:
        n = field.shape[1]
        steps = {"loop.mu_phi": self.mu_phi * n, "loop.mu_theta": self.mu_theta * n, "loop.mu_g": self.mu_g}
        return ideal_model(Config().override({"link.apertures": n, "loop.mu_q": 0, **steps})).process(field)


@dataclass(frozen=True)
class OpenLoopMrc(EqualGain):
    """Weights from windowed power, then the same alignment.

    After the amplifiers every aperture has the same power, so this method is given a tap ahead of each, the
    amplifier's gain and the noise floor, and a window that is centred rather than causal.
    """

    mu_phi: float = 3e-3
    mu_theta: float = 1e-3
    mu_g: float = 2.5e-4
    window_samples: float = 810

    def __call__(self, trial: LinkTrial) -> Complexes:
        window = max(round(self.window_samples / TRUTH_STRIDE), 1)
        power = ndimage.uniform_filter1d(trial.tap_power(), window, axis=0, mode="nearest")
        noise = ase_power(trial.link.osnr_db, trial.link.sample_rate_hz)
        # An estimate below its own uncertainty says only that the aperture is faint.
        irradiance = np.maximum(power - noise, (noise + 1e-9) / np.sqrt(2 * window * TRUTH_STRIDE))
        weight = np.sqrt(irradiance) * trial.link.apertures * 1.2 / (irradiance.sum(axis=1, keepdims=True) + noise / 2)
        per_sample = np.repeat(weight / trial.gain, TRUTH_STRIDE, axis=0)[: len(trial.field)]
        return self.align(trial.field * per_sample[..., None])


def _ideal_steps(trial: LinkTrial) -> variants.Steps:
    config = Config(link=trial.link)
    controls = design_of(config).ideal_controls
    return variants.Steps(*(getattr(controls, name) for name in variants.Steps._fields))


@dataclass(frozen=True)
class Spgd:
    mu_phi: float = 9.4e-4
    """Per aperture."""
    dither_rad: float = 0.05

    def __call__(self, trial: LinkTrial) -> Complexes:
        signs = 2 * np.random.default_rng(trial.link.seed).integers(0, 2, trial.field.shape[:2], np.int8) - 1
        steps = _ideal_steps(trial)._replace(mu_phi=self.mu_phi * trial.link.apertures)
        return variants.run_spgd(steps, trial.field, self.dither_rad, signs)


def _pulse(trial: LinkTrial, taps: int) -> Reals:
    """The middle of the matched filter, with the gain that leaves a symbol as large as a sample."""
    if not 1 <= taps <= _MAX_TAPS or taps % 2 == 0:
        raise InputError(f"{taps} taps are not allowed: use an odd number from 1 to {_MAX_TAPS}")
    pulse = rrc_taps(trial.link.rolloff, taps // 2)
    return np.asarray(pulse * pulse.max())


@dataclass(frozen=True)
class Mimo:
    """The 2N×2 CMA, or RDE. One tap runs on every sample, as the proposed method does; more are T/2-spaced."""

    taps: int = 1
    mu: float = 8.2e-3
    """Divided by the number of apertures."""
    guard: float = 0.38
    r_spacing: float = 0.0

    def __call__(self, trial: LinkTrial) -> Complexes:
        n = trial.link.apertures
        equalizer = fir.new_equalizer(_pulse(trial, self.taps), n, self.mu / n, self.guard, _R_REF, self.r_spacing)
        output = np.nan_to_num(fir.run_mimo(equalizer, trial.field, 1 if self.taps == 1 else 2), posinf=0, neginf=0)
        return output if self.taps == 1 else as_waveform(output, trial.link)


@dataclass(frozen=True)
class Equalized:
    """The proposed method with a T/2-spaced equaliser after it: 2×2 on the sum, or 2N×2 on the weighted apertures."""

    taps: int = 11
    mu: float = 1.9e-4
    mu_q: float = 2e-3
    """Per aperture."""
    mu_g: float = 4e-4
    guard: float = 0.15
    each_aperture: bool = False

    def __call__(self, trial: LinkTrial) -> Complexes:
        inputs = trial.link.apertures if self.each_aperture else 1
        equalizer = fir.new_equalizer(_pulse(trial, self.taps) * inputs, inputs, self.mu * inputs, self.guard, _R_REF)
        steps = _ideal_steps(trial)._replace(mu_q=self.mu_q * trial.link.apertures, mu_g=self.mu_g)
        return as_waveform(
            np.nan_to_num(variants.run_equalized(steps, equalizer, trial.field, inputs), posinf=0, neginf=0), trial.link
        )


LONG_MIMO = Mimo(taps=5, mu=5.1e-3, guard=0.39)
