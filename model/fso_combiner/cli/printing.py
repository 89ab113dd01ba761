"""Lines that several commands print."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fso_combiner.studies.points import Point

_LIMITS = {"q": "q at a clamp", "q_increment": "q at its slew limit"}


def print_saturations(counts: dict[str, int], samples: int, apertures: int) -> None:
    if counts["adc"]:
        print(f"ADC clipping: {counts['adc']:,} values ({counts['adc'] / (4 * samples * apertures):.3%})")
    saturated = [f"{name} {count:,}" for name, count in counts.items() if count and name not in ("adc", *_LIMITS)]
    print(f"saturated values: {', '.join(saturated) or 'none'}")
    if limits := [f"{label} {counts[name]:,}" for name, label in _LIMITS.items() if counts[name]]:
        print(f"limits reached: {', '.join(limits)}")


def loss_text(point: "Point") -> str:
    return f"{point.loss_db:.3f} dB ({point.loss_low_db:.3f} to {point.loss_high_db:.3f}, {point.trials} trials)"
