"""The front end's values, from a survey."""

from statistics import median_high

import numpy as np

from fso_combiner.base.arrays import Reals
from fso_combiner.calibration.doubts import named
from fso_combiner.calibration.levelling import MOST_ABOVE_LEVEL
from fso_combiner.calibration.survey import Survey
from fso_combiner.config.config import Config
from fso_combiner.config.front_end import LISTS, MAX_GAIN, MAX_SKEW_SAMPLES
from fso_combiner.design.tables import LEVEL, adc_full_scale

_LARGEST_COEFFICIENT = 0.98 * MAX_GAIN
"""This leaves room for the rounding of the values and of the registers."""
_TOLERATED_GAINS = (0.65, 2.0)
"""The range of front-end gains for a typical live aperture. Below it the ADC clips, and above it a bit is lost."""
_GAIN_BESIDE_NOISE = 2.5
"""To keep a loud aperture from clipping, the input is lowered until a typical live one needs at most this gain."""
_DECIMALS = 4


def level_correction(found: Survey, config: Config) -> float:
    """A factor on the automatic input gain. It is 1 unless the live apertures are badly levelled, or one clips."""
    if config.input.gain != "auto" or not found.live or config.leveller.enabled:
        return 1.0
    correction = _typical_correction(found, config)
    if config.loop.revision < 1:
        return correction
    return min(correction, float(_levelling(found, config)[found.live].min()) * MOST_ABOVE_LEVEL)


def _typical_correction(found: Survey, config: Config) -> float:
    """The factor that levels a typical live aperture, if dead apertures or DC have misled the automatic gain."""
    needed, (least, most) = median_high(_levelling(found, config)[found.live]), _TOLERATED_GAINS
    half_scale = adc_full_scale(config.hardware.adc_backoff_db) / 2
    # Noise that is clipped within two standard deviations begins to look like a signal to the loop.
    unclipped = max(half_scale / np.sqrt(found.rails.power.max() / 2), needed / _GAIN_BESIDE_NOISE)
    within_range = max(half_scale / max(np.abs(found.rails.dc[found.live]).max(), 1e-9), 1)
    return 1.0 if least < needed < most and unclipped >= 1 else float(min(needed, unclipped, within_range))


def front_end_values(found: Survey, config: Config, correction: float) -> tuple[dict[str, object], list[str]]:
    """The lists of `[front_end]`, and notes on the faults that they do not correct.

    The values are for an input that is `correction` times the input that was surveyed.
    """
    rails, live, apertures = found.rails, found.live, range(config.link.apertures)
    levelling = _levelling(found, config) / correction
    # A dead aperture may come back, so its gain is at most that of a typical live one. Loud noise is brought down.
    dead = [n for n in apertures if n not in live]
    wanted = levelling[:, None] * found.balance
    wanted[dead] = np.minimum(levelling[dead, None], median_high(levelling[live]) if live else 1.0)
    largest = np.maximum(1, 1 / (rails.q_gain * np.cos(rails.psi)))
    gain = np.minimum(wanted, _LARGEST_COEFFICIENT / largest)
    full_scale = adc_full_scale(config.hardware.adc_backoff_db)
    dc = rails.dc.view(np.float64) * (0 if config.leveller.enabled else correction)
    rail_skews, notes = _rail_skews_that_fit(found, config.front_end.max_skew_samples)
    skews, left_out = _skews_that_fit(found, rail_skews, config.front_end.max_skew_samples)
    notes += left_out
    # An aperture whose skew is not corrected must not widen the spread.
    rail_skews[[n for n in apertures if n not in skews]] = 0
    if short := [n for n in live if (gain < wanted)[n, : config.hardware.polarizations].any()]:
        remedy = "hardware.adc_backoff_db" if config.input.gain == "words" else "input.gain if it is set"
        notes.append(
            f"The front end's gain stays below {MAX_GAIN:g}, which leaves {named(short)} under the loop's level: "
            f"raise the receiver's gain, or {remedy}."
        )
    # Where the signal itself is beyond that range, the gain is at fault and not the DC.
    within = np.sqrt(rails.power.max(axis=1) / 2) * correction < full_scale
    if beyond := [n for n in apertures if np.abs(dc[n]).max() > full_scale and within[n]]:
        notes.append(
            f"The DC of {named(beyond)} is beyond the ADC's range: take it out of the capture, as --zero does."
        )
    tables = (
        np.clip(dc, -0.99 * full_scale, 0.99 * full_scale),
        gain,
        20 * np.log10(rails.q_gain),
        np.degrees(rails.psi),
    )
    conjugated = found.conjugated
    values = (
        [skews.get(n, 0.0) for n in apertures],
        [conjugated.get(n, False) for n in apertures],
        *(np.round(table, _DECIMALS) + 0.0 for table in tables),
        rail_skews if config.front_end.has_rail_delays else (),
    )
    return dict(zip(LISTS, values, strict=True)), notes


def _levelling(found: Survey, config: Config) -> Reals:
    """The gain that each aperture needs."""
    if config.leveller.enabled:
        # The front end gets its rails at the level, whatever that is at the converters, and only its own I/Q correction
        # then changes their power.
        recorded, corrected = (found.rails.i_power + found.rails.q_power).sum(axis=1), found.rails.power.sum(axis=1)
        return np.asarray(np.sqrt(np.divide(recorded, corrected, out=np.ones(len(recorded)), where=corrected > 0)))
    return np.asarray(np.sqrt(LEVEL * config.hardware.polarizations / np.maximum(found.powers, 1e-300)))


def _rail_skews_that_fit(found: Survey, most: int) -> tuple[Reals, list[str]]:
    """The rails' skews, (apertures, 4). If the delay lines cannot hold those of one aperture, all are left out."""
    skews = found.rail_skews.samples
    if (spread := np.ptp(skews, axis=1).max()) <= 2 * most:
        return skews.copy(), []
    return np.zeros_like(skews), [
        f"The rails of one aperture spread over {spread:.1f} samples and the front end holds {2 * most}, so no rail is "
        f"corrected: set front_end.max_skew_samples={int(np.ceil(spread / 2))} or more."
    ]


def _skews_that_fit(found: Survey, rail_skews: Reals, most: int) -> tuple[dict[int, float], list[str]]:
    """The skews to correct. If the delay lines cannot hold all, keep the group with the most SNR, and add a note."""
    skews, live = found.skews, found.live
    first = {n: skew + rail_skews[n].min() for n, skew in skews.items()}
    last = {n: skew + rail_skews[n].max() for n, skew in skews.items()}
    choices = [
        {n: skew for n, skew in skews.items() if first[n] >= earliest and last[n] - earliest <= 2 * most}
        for earliest in first.values()
        if last[found.reference] - 2 * most <= earliest <= first[found.reference]
    ]
    held = max(choices, key=lambda choice: (sum(found.snrs[n].snr for n in choice if n in live), len(choice)))
    left = [n for n in live if n in skews and n not in held]
    if not left:
        return held, []
    spread = np.ptp([(first[n], last[n]) for n in skews if n in live])
    needed = int(np.ceil(spread / 2))
    remedy = f"set front_end.max_skew_samples={needed}" if needed <= MAX_SKEW_SAMPLES else "shorten the longest fibre"
    return held, [
        f"The skews spread over {spread:.1f} samples and the front end holds {2 * most}, so the skew of "
        f"{named(left)} is not corrected: {remedy}."
    ]
