"""A blind survey of every aperture. It reads at most 16 windows of a capture, a few times over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from statistics import median_high

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.cores import side_by_side
from fso_combiner.calibration.matching import Receivers, match_apertures
from fso_combiner.calibration.rail_correlations import correlate_rails
from fso_combiner.calibration.rail_skew import RailSkews, find_rail_skews
from fso_combiner.calibration.rails import FAINT, Rails, measure_rails
from fso_combiner.calibration.shared_noise import LeastBound, coherences, least_bound
from fso_combiner.calibration.skew import Match
from fso_combiner.calibration.windows import Windows
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.link import LinkConfig
from fso_combiner.meter.blind import BlindSnr, WindowMoments, snr_of_windows, window_moments, windows
from fso_combiner.meter.snr import startup_samples

_USELESS_SNR = 10**-0.5
_USELESS_SHARE = 10**-1.2
_POLARIZED = 0.8
_NEWLY_POLARIZED = 0.3
_MOST_DESKEWS = 3
_BETTER_PULSE = 1.02
_TRUSTED_DOUBT_DB = 0.25
"""A bound that may be too high by less than this is taken as it is."""


@dataclass(frozen=True)
class Branch:
    """What was found of one aperture. A value that could not be measured is None."""

    snr_db: float | None
    """Es/N0, as a mean over the record."""
    skew_samples: float | None
    """The delay from the reference aperture. It is positive if this aperture is later."""
    conjugated: bool | None
    dead: bool | None
    rail_skew_samples: list[float | None] | None = field(default=None, kw_only=True)
    """How much later each of [xi, xq, yi, yq] is than xi. They add to `skew_samples`."""


@dataclass(frozen=True)
class Survey:
    """What was found of all apertures. Levels are those of the source times the gain that the survey was given."""

    rails: Rails
    balance: Reals
    """Field gains of x and y that make each receiver's two alike, (apertures, 2)."""
    snrs: list[BlindSnr]
    reference: int
    matches: dict[int, Match]
    """The match of each other aperture that carries the reference's signal."""
    circular: bool
    """Whether the signal has equal, uncorrelated I and Q. If it may not, I/Q imbalance cannot be measured."""
    link: LinkConfig
    """The configured link, with the pulse whose matched filter gave the SNRs."""
    startup_share: float
    """The share of the record that the meter leaves out as start-up."""
    receiver_polarizations: int
    rail_skews: RailSkews
    measure_coherence: Callable[[], dict[int, float]] = field(default=dict, repr=False, compare=False)
    """Gives the coherence of each live aperture with the reference. Only a capture's bound needs it."""
    before_deskew: "Survey | None" = None
    """If the rails are skewed, the survey of the input as it was recorded."""
    y_repeats_x: bool = False
    """Whether y is a delayed copy of x. That delay may be the transmitter's or the receivers'."""

    @property
    def polarization(self) -> float:
        """The signal's degree of polarisation, from 0 to 1."""
        return float(np.median([self.snrs[n].polarized for n in self.live] or [0]))

    @property
    def polarized(self) -> bool:
        """Whether the signal is in one polarisation."""
        return self.polarization > _POLARIZED

    @property
    def powers(self) -> Reals:
        """Each aperture's power in x and y together, while the aperture carries the signal."""
        return np.asarray(self.rails.power.sum(axis=1) * [snr.level if snr.has_signal else 1 for snr in self.snrs])

    @property
    def live(self) -> list[int]:
        """The apertures that carry a signal, and are not far below the others in level or in SNR."""
        related = {self.reference, *self.matches} if self.matches else set()
        carrying = [n for n, snr in enumerate(self.snrs) if snr.has_signal or n in related]
        loud = _not_faint(carrying, self.powers)
        usual = median_high([self.snrs[n].snr for n in loud] or [0])
        return [n for n in loud if self.snrs[n].most_snr > min(_USELESS_SHARE * usual, _USELESS_SNR)]

    @property
    def skews(self) -> dict[int, float]:
        """The skew of each matched aperture. Where a pattern repeats, it is the smallest that fits."""
        return {self.reference: 0.0} | {n: round(match.skew, 3) for n, match in self.matches.items()}

    @property
    def conjugated(self) -> dict[int, bool]:
        """Which apertures are conjugated.

        Only a difference between apertures can be seen, so the smaller group is taken to be conjugated.

        If the groups are equal, the group of the first aperture is taken to be right.
        """
        known = {n: match.conjugated for n, match in self.matches.items() if match.conjugated is not None}
        against = dict(sorted((known | {self.reference: False}).items()))
        votes = [flag for n, flag in against.items() if n in self.live] or [False]
        flipped = 2 * sum(votes) + votes[0] > len(votes)
        return {n: flag != flipped for n, flag in against.items()}

    @property
    def bound_db(self) -> float | None:
        """The sum of the live apertures' SNRs."""
        return _decibels(sum(self.snrs[n].snr for n in self.live))

    @cached_property
    def least_bound(self) -> LeastBound:
        spare_noise = self.receiver_polarizations / min(self.link.polarizations, self.receiver_polarizations)
        snrs = {n: self.snrs[n] for n in self.live}
        return least_bound(snrs, self.reference, self.measure_coherence(), spare_noise)

    @property
    def bound_doubt_db(self) -> float:
        """By how much the bound may be too high, because of its own error and of noise that the apertures share."""
        if self.bound_db is None:
            return 0.0
        least_db = _decibels(self.least_bound.snr)
        return np.inf if least_db is None else max(self.bound_db - least_db, 0.0)

    @property
    def best_db(self) -> float | None:
        """What the best combiner is sure to reach. Lock and losses are judged against this."""
        if self.bound_db is None or self.bound_doubt_db == np.inf:
            return None
        return self.bound_db - self.fading_db - max(self.bound_doubt_db - _TRUSTED_DOUBT_DB, 0)

    @property
    def fading_db(self) -> float:
        """How far below the bound even the best combiner reads, because the sum fades."""
        total = sum((self.snrs[n].by_segment for n in self.live), np.zeros(1))
        measured = total[round(self.startup_share * (len(total) - 1)) :]
        return _decibels(total.mean() / max(1 / np.mean(1 / (1 + measured)) - 1, 1e-300)) or 0.0

    def branches(self, reference: int) -> list[Branch]:
        """What is reported of each aperture, with skews counted from `reference`."""
        live, conjugated = self.live, self.conjugated if self.live else {}
        certain = {n: s for n, s in self.skews.items() if live and not (n in self.matches and self.matches[n].period)}
        skews = {n: round(skew - certain[reference], 3) for n, skew in certain.items()} if reference in certain else {}
        return [
            Branch(
                _decibels(snr.snr) if snr.has_signal or n in live else None,
                skews.get(n),
                conjugated.get(n),
                n not in live,
                rail_skew_samples=self.rail_skews.told(n),
            )
            for n, snr in enumerate(self.snrs)
        ]


def survey(source: Source, gain: float, config: Config) -> Survey:
    """Survey a source at 2 samples per symbol, which has at least `blind.FEWEST_SAMPLES`.

    Skew between rails spoils every other figure. So where it is found, the survey is made again without it.
    """
    recorded = Windows(source, gain, windows(0, source.samples))
    first = _survey(recorded, config)
    # Skew between I and Q looks like imbalance, and correcting that would mix two rails that are not yet in line.
    left = _rail_skews(replace(first, rails=first.rails.with_no_imbalance()), recorded)
    if not left.is_significant:
        return _with_coherence(replace(first, rail_skews=replace(left, samples=np.zeros_like(left.samples))), recorded)
    taken_out = np.zeros_like(left.samples)
    # A faint aperture may match the reference only once the reference's own rails are in line.
    for _ in range(_MOST_DESKEWS):
        taken_out = taken_out + left.samples
        deskewed = replace(recorded, rail_skews=taken_out)
        found = _survey(deskewed, config)
        left = _rail_skews(found, deskewed)
        if not left.is_significant:
            break
    # If the transmitter's y is its x delayed, then taking that delay out would leave one signal in place of two.
    if config.link.polarizations == 2 and found.polarization > first.polarization + _NEWLY_POLARIZED:
        return _with_coherence(replace(first, y_repeats_x=True), recorded)
    found = _with_coherence(found, deskewed)
    # A match gives the mean delay of an aperture's rails, and skews are to count from xi.
    mean_left = left.samples.mean(axis=1) - left.samples[found.reference].mean()
    matches = {n: replace(match, skew=match.skew - float(mean_left[n])) for n, match in found.matches.items()}
    return replace(found, matches=matches, rail_skews=left.added_to(taken_out), before_deskew=first)


def _rail_skews(found: Survey, pieces: Windows) -> RailSkews:
    pairs = correlate_rails(_receivers(found, pieces), found.matches, found.link.polarizations)
    return find_rail_skews(pairs, len(found.snrs), found.reference)


def _survey(pieces: Windows, config: Config) -> Survey:
    """Survey everything except the rails' skews and the apertures' coherence."""
    source, link = pieces.source, config.link
    rails = measure_rails(pieces.read())
    balance = rails.balance(link.polarizations)

    def measure(link: LinkConfig, apertures: Sequence[int] = range(source.apertures)) -> list[BlindSnr]:
        def moments(window: Complexes) -> list[WindowMoments]:
            branches = (rails.corrected(window, n, balance[n])[:, : source.polarizations] for n in apertures)
            return [window_moments(branch, link) for branch in branches]

        return [snr_of_windows(own, link) for own in zip(*side_by_side(moments, pieces.read()), strict=True)]

    snrs = measure(link)
    reference = _reference(snrs, rails.power.sum(axis=1))
    # A filter that does not match would understate the bound.
    nrz = replace(link, pulse="nrz")
    if link != nrz and _fits_better(measure(nrz, [reference])[0], snrs[reference]):
        link, snrs = nrz, measure(nrz)
    matches = match_apertures(Receivers(pieces, rails, balance, reference), 2 * config.front_end.max_skew_samples)

    # A signal that matches its own conjugate lies on a line, as BPSK does on a still carrier.
    undecided = [match.conjugated is None and not match.split_conjugation for match in matches.values()]
    circular = not all(undecided) if matches else link.modulation != "bpsk"
    if not circular:
        rails = rails.with_no_imbalance()
        balance = rails.balance(link.polarizations)
        snrs = measure(link)
    startup_share = startup_samples(source.samples) / source.samples
    untold = RailSkews.untold(source.apertures)
    return Survey(rails, balance, snrs, reference, matches, circular, link, startup_share, source.polarizations, untold)


def _fits_better(other: BlindSnr, configured: BlindSnr) -> bool:
    """Whether another pulse's filter is the better one. A wider filter must not lose to neighbouring channels."""
    return other.matched_snr > _BETTER_PULSE * configured.matched_snr and _BETTER_PULSE * other.snr > configured.snr


def _receivers(found: Survey, pieces: Windows) -> Receivers:
    return Receivers(pieces, found.rails, found.balance, found.reference)


def _with_coherence(found: Survey, pieces: Windows) -> Survey:
    live = {n: match for n, match in found.matches.items() if n in found.live}
    polarizations = 1 if found.polarized else found.link.polarizations
    return replace(found, measure_coherence=partial(coherences, _receivers(found, pieces), live, polarizations))


def _reference(snrs: list[BlindSnr], powers: Reals) -> int:
    """The first aperture within 3 dB of the best. So aperture 0 is the reference unless it is weak."""
    carrying = [n for n, snr in enumerate(snrs) if snr.has_signal] or list(range(len(snrs)))
    candidates = _not_faint(carrying, powers) or [0]
    best = max(snrs[n].matched_snr for n in candidates)
    return next(n for n in candidates if snrs[n].matched_snr >= best / 2)


def _not_faint(apertures: list[int], powers: Reals) -> list[int]:
    return [n for n in apertures if powers[n] > FAINT * median_high(powers[apertures])]


def _decibels(ratio: float) -> float | None:
    return float(10 * np.log10(ratio)) if ratio > 0 else None
