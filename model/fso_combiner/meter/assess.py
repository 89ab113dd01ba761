"""Aligning, measuring and judging a combiner's output. Every command does that here, and nowhere else."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from fso_combiner.base.rows import Rows
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.meter.alignment import Alignment, align
from fso_combiner.meter.blind import BlindSnr, blind_snr
from fso_combiner.meter.equalizer import equalized_snr_db
from fso_combiner.meter.lock import NO_SIGNAL_DB, has_lock
from fso_combiner.meter.snr import BLOCK_SYMBOLS, Measurement, fewest_symbols, measure_snr

_NEGLIGIBLE_NOISE_SHARE = 0.005
"""Noise that grows by this share costs 0.02 dB."""
_NEGLIGIBLE_DELAY_SAMPLES = 0.02


@dataclass(frozen=True)
class Known:
    """What is known about the outputs of one record. A simulated link and a capture differ only in this."""

    link: LinkConfig
    """The link's settings, which give the pulse, the modulation and the polarisations."""
    symbols: Rows | None = None
    """The symbols that were sent, or one period of them. Without them the measure is blind."""
    best_db: float | None = None
    """The SNR of the best possible combiner, counted as `Assessment.tracked_db` is."""
    alignment: Alignment | None = None
    """Where the symbols are expected in an output."""
    apertures_agree: bool = False
    """Whether all apertures reach the sum with the same delay and conjugation, so that `alignment` fits every output.

    If they do not, each loop settles on a timing of its own, and each output is searched for the symbols.
    """
    front_end_delays: tuple[float, ...] = ()
    """In samples, before the hardware rounds them."""

    def for_delay_step(self, step_samples: float) -> "Known":
        """For a front end that rounds its delays to this step. A coarse step sets the apertures apart again."""
        errors = (abs(math.remainder(delay, step_samples)) for delay in self.front_end_delays)
        return replace(self, apertures_agree=False) if max(errors, default=0) > _NEGLIGIBLE_DELAY_SAMPLES else self

    def with_alignment_from(self, outputs: Iterable[Rows]) -> "Known":
        """A copy with the alignment of the first output that holds the symbols.

        If none does, the copy has no symbols.
        """
        if self.symbols is None or self.alignment:
            return self
        for output in outputs:
            if found := align(output, self.symbols, self.link):
                return replace(self, alignment=found.without_output())
        return replace(self, symbols=None)


@dataclass
class Assessment:
    """The measurement of one output.

    It has `aided` if the symbols are known, and `blind` if they are not. It has neither if the output is too short.
    """

    best_db: float | None
    aided: Measurement | None = None
    alignment: Alignment | None = None
    blind: BlindSnr | None = None
    _equalized_db: float | None = None

    @property
    def measured(self) -> bool:
        return self.aided is not None or self.blind is not None

    @property
    def snr_db(self) -> float:
        """The data-aided SNR if the symbols are known, and otherwise the blind SNR."""
        if self.aided:
            return self.aided.snr_db
        return self.blind.separate_snr_db if self.blind and self.blind.has_signal else NO_SIGNAL_DB

    @property
    def has_signal(self) -> bool:
        return self.equalized_db > NO_SIGNAL_DB

    @property
    def equalized_db(self) -> float:
        """The SNR after the best linear equaliser, or else the blind SNR.

        It is slow, so it is computed on first use.
        """
        if not (self.aided and self.alignment):
            return self.snr_db
        if self._equalized_db is None:
            aligned = self.alignment
            self._equalized_db = equalized_snr_db(aligned.output, aligned.symbols, aligned.link, self.aided)
        return self._equalized_db

    @property
    def phase_noise_db(self) -> float:
        return self.aided.phase_noise_db if self.aided else 0.0

    @property
    def tracked_db(self) -> float:
        """The SNR that a receiver would see which equalises the pulses and tracks the carrier. Lock is judged on it."""
        return self.equalized_db + self.phase_noise_db

    @property
    def loss_db(self) -> float | None:
        """What a better combiner could regain."""
        return None if self.best_db is None or not self.measured else self.best_db - self.tracked_db

    @property
    def locked(self) -> bool | None:
        """Whether the output has lock. None if it is too short to tell."""
        if not self.measured:
            return None
        # The equaliser only adds to the SNR, so most outputs can be judged without it.
        return bool(has_lock(self.snr_db, self.best_db) or has_lock(self.tracked_db, self.best_db))


def assess(output: Rows, known: Known) -> Assessment:
    """Align an output of (samples, 2) with its symbols, measure it, and judge its lock."""
    if known.symbols is None:
        return Assessment(known.best_db, blind=blind_snr(output, known.link))
    found = None if known.apertures_agree and known.alignment else align(output, known.symbols, known.link)
    aligned = found or (known.alignment and known.alignment.applied_to(output))
    if not aligned or min(len(aligned.symbols), len(aligned.output) // SAMPLES_PER_SYMBOL) < fewest_symbols(known.link):
        return Assessment(known.best_db)
    measured = measure_snr(aligned.output, aligned.symbols, aligned.link)
    if _residual_offset_matters(measured, aligned.link):
        link = replace(aligned.link, frequency_offset_hz=aligned.link.frequency_offset_hz + measured.residual_offset_hz)
        again = measure_snr(aligned.output, aligned.symbols, link)
        if again.snr_db > measured.snr_db:
            measured, aligned = again, replace(aligned, link=link)
    return Assessment(known.best_db, measured, aligned)


def _residual_offset_matters(measured: Measurement, link: LinkConfig) -> bool:
    """Whether the frequency offset that is left in the output costs enough SNR to be removed.

    A blind loop cannot see its output's own phase, so it may add a small offset. Any receiver would remove that.
    """
    radians_per_block = math.tau * measured.residual_offset_hz / link.symbol_rate_hz * BLOCK_SYMBOLS
    # If a phase rises evenly through a block, its variance is rise² / 12.
    added_noise_share = 10 ** (measured.snr_db / 10) * radians_per_block**2 / 12
    return measured.snr_db > 0 and added_noise_share > _NEGLIGIBLE_NOISE_SHARE
