"""Small designs that between them build every branch of the Verilog. The tests, mutation and coverage share them."""

from fso_combiner import Config

_OVERRIDES: dict[str, dict[str, object]] = {
    # Odd word lengths leave half a byte to fill on both streams.
    "paper": {"link.apertures": 3, "bits.adc": 7, "bits.output": 9, "loop.startup_samples": 5},
    "robust": {
        "link.apertures": 2,
        "loop.rule": "robust",
        "loop.error": "multi_radius",
        "loop.theta_g": "merged",
        "loop.mu_phi": 0.02,
        "hardware.lanes": 2,
        "hardware.rounding": "half_even",
        "hardware.update_rounding": "half_up",
        "headroom.gradient": -2,
    },
}
DESIGNS = {name: Config().override(overrides) for name, overrides in _OVERRIDES.items()}
