"""What a survey could not tell, or found and cannot mend, in words for the user."""

from collections.abc import Iterable

from fso_combiner.calibration.rails import FAINT, MOST_IQ_GAIN_DB, MOST_IQ_PHASE_DEG
from fso_combiner.calibration.skew import REACH_SAMPLES
from fso_combiner.calibration.survey import Survey
from fso_combiner.config.config import Config

_MOST_SKEW_ERROR = 0.025
_MOST_POLARIZATION_SKEW = 0.2


def named(apertures: Iterable[int]) -> str:
    numbers = sorted(apertures)
    return f"aperture{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def doubts(found: Survey, config: Config) -> list[str]:
    live = found.live
    if not live:
        return ["No aperture carries a signal that stands out of its noise."]
    matches = {n: match for n, match in found.matches.items() if n in live}
    periods = {n: match.period for n, match in matches.items() if match.period}
    conjugated = [flag for n, flag in found.conjugated.items() if n in live]
    powers = found.rails.power
    two_receivers = config.hardware.polarizations == 2
    expects_two = config.link.polarizations == 2
    cases = [
        (
            [n for n in live if n != found.reference and n not in matches],
            f"Cannot tell the skew or conjugation of {{}}: the signal there does not match the reference's "
            f"within ±{REACH_SAMPLES} samples. Check that it is the same signal, on the same local oscillator.",
        ),
        (
            periods,
            f"Cannot tell the skew of {{}}: the pattern repeats every {min(periods.values(), default=0):g} samples. "
            "The smallest skew that fits combines this pattern and no other. Send a longer one, or set "
            "front_end.max_skew_samples below a quarter of that if the paths are known to be so close.",
        ),
        (
            [n for n, match in matches.items() if match.error > _MOST_SKEW_ERROR],
            f"The skew of {{}} may be off by more than {2 * _MOST_SKEW_ERROR:g} sample: give a longer capture.",
        ),
        (
            [n for n, match in matches.items() if match.conjugated is None and not match.split_conjugation],
            "Cannot tell whether I and Q are swapped in {}: the signal matches its own conjugate. That is BPSK with no "
            f"carrier offset, or else I and Q are swapped in one polarisation alone of aperture {found.reference}.",
        ),
        (
            [] if found.circular else live,
            "Cannot tell the I/Q imbalance of {} from the signal's own, so none is corrected. BPSK needs a carrier "
            "offset and two apertures for that.",
        ),
        (
            [n for n, flag in found.conjugated.items() if flag and 2 * sum(conjugated) == len(conjugated)],
            "Cannot tell whether {} or the others have I and Q swapped: only the difference shows. The output may be "
            "the signal's conjugate.",
        ),
        (
            [n for n, match in matches.items() if match.split_conjugation],
            "In {}, I and Q are swapped in one polarisation alone. The front end cannot mend that: swap its columns.",
        ),
        (
            [n for n, match in matches.items() if abs(match.polarization_skew) > _MOST_POLARIZATION_SKEW],
            f"In {{}}, x and y are skewed by more than {_MOST_POLARIZATION_SKEW:g} sample against each other. The "
            "front end delays both alike: deskew the scope's channels.",
        ),
        (
            [n for n in live if config.link.modulation != "bpsk" and found.rails.broken[n].any()],
            f"In {{}}, I and Q differ by more than {MOST_IQ_GAIN_DB:g} dB or {MOST_IQ_PHASE_DEG:g}°, which is not "
            "corrected: check the cables.",
        ),
        (
            [n for n in live if two_receivers and expects_two and powers[n].min() < FAINT * powers[n].max()],
            "In {}, one polarisation is next to silent. For receivers of one, set hardware.polarizations=1.",
        ),
        (
            live if expects_two and found.polarized else [],
            "The signal of {} is in one polarisation: set link.polarizations=1.",
        ),
    ]
    return [text.format(named(apertures)) for apertures, text in cases if apertures]
