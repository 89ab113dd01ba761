"""Seeded random designs, for holding the two bit-accurate models and the Verilog against each other."""

import random
from dataclasses import fields

from fso_combiner import Config, InputError
from fso_combiner.config.controls import GEAR_CONTROLS
from fso_combiner.config.hardware import ROUNDINGS
from fso_combiner.config.loop import STEPS
from fso_combiner.design.build import design_of

SHAPES_AT_THE_LIMITS = {0: (64, 1), 1: (1, 128), 9: (17, 2), 10: (37, 1)}
PLAIN_SEEDS = (0, 1)
"""With options, the largest shapes take minutes in Icarus. They get them from seed 50 on, which CI does not reach."""
MOST_APERTURE_LANES = 24
BEATS = 120
SHIFTING_BEATS = 2200
PREDICTED_BLOCKS = 22
PREDICTIVE_SHAPES = {27: (3, 128), 37: (17, 16)}


def options(rng, lanes):
    receivers, signals = rng.choice([(2, 2)] * 4 + [(2, 1), (1, 1)])
    window = lanes << rng.randint(1, 3)
    return {
        "hardware.polarizations": receivers,
        "link.polarizations": signals,
        "link.modulation": rng.choice(["qpsk", "bpsk"]),
        "loop.polarization": rng.choice(["rotation", "jones"]),
        # Windows this short make the verdict change often.
        "loop.lock_samples": rng.choice([0, "auto", window, window]),
        "loop.hold_samples": window * rng.choice([0, 3, 12, 1000]),
    }


def front_end(rng, apertures, writes):
    def table(columns, low, high):
        return [[rng.uniform(low, high) for _ in range(columns)] for _ in range(apertures)]

    reach = rng.choice([0, 1, 3, 20, 1024])
    skew = min(reach, 20)
    writes[1] |= {
        "delay_samples": [rng.uniform(0, 2 * skew + 1) for _ in range(apertures)],
        "dc": table(4, -1, 1),
        "correction": table(6, -4, 4),
    }
    values = {
        "front_end.mode": "set",
        "front_end.max_skew_samples": reach,
        "front_end.taps": rng.choice([2, 4, 4, 6, 16]),
        "front_end.skew_samples": [rng.uniform(-skew, skew) for _ in range(apertures)],
        "front_end.conjugated": [rng.random() < 0.3 for _ in range(apertures)],
        "front_end.dc": table(4, -0.5, 0.5),
        "front_end.gain": table(2, 0.5, 2),
        "front_end.iq_gain_db": table(2, -2, 2),
        "front_end.iq_phase_deg": table(2, -20, 20),
    }
    # A generator of its own, so that the rest of each design does not depend on these draws.
    rng = random.Random(values["front_end.dc"][0][0])
    if rng.random() < 0.6:
        values["front_end.skew_samples"] = [value / 2 for value in values["front_end.skew_samples"]]
        values["front_end.rail_skew_samples"] = table(4, -skew / 2, skew / 2)
        writes[1]["rail_delay_samples"] = table(4, 0, rng.choice([3, 255]))
    return values


def for_prediction(rng, lanes, writes):
    """What the predictive rule needs: three apertures, no steps, and blocks enough for its slowest loop to close."""
    beats = PREDICTED_BLOCKS * 128 // lanes + 30
    for write in writes:
        write["beat"] = rng.randrange(beats // 2, beats)
    writes[0] |= {name: rng.random() < 0.8 for name in ("adapt_phi", "adapt_theta", "adapt_g")}
    return dict.fromkeys((f"loop.{step}" for step in STEPS), "auto") | {
        "loop.rule": "predictive",
        "link.symbols": beats * lanes // 2,
        "link.polarizations": 2,
        "link.phase_max_hz": rng.choice([1e6, 3e7]),
        "hardware.polarizations": 2,
        "loop.polarization": "rotation",
        "loop.error": "single_radius",
        "loop.theta_g": rng.choice(["separate"] * 3 + ["off"]),
        "loop.false_lock_guard": rng.random() < 0.8,
    }


def on_the_matrix_path(rng, values):
    """The same number of beats, on two lanes or more."""
    lanes = values["hardware.lanes"]
    more = 2 if lanes == 1 else 1
    counts = {key: values[key] * more for key in ("link.symbols", "loop.lock_samples") if values[key] != "auto"}
    return counts | {
        "hardware.data_path": "matrix",
        "hardware.lanes": lanes * more,
        "hardware.gradient_lanes": "all",
        "hardware.pack_lanes": rng.random() < 0.7,
        "front_end.taps": 4,
    }


def shifts_gears(seed):
    """These designs get short blocks and a long record, so that their loops also shift by themselves."""
    return seed % 20 == 14


def draw(rng, seed):
    predictive = seed % 10 == 7
    lanes = rng.choice([1, 2, 4, 4, 8, 8] if predictive else [1, 1, 2, 4, 8, 16])
    apertures, lanes = SHAPES_AT_THE_LIMITS.get(seed % 50, (rng.randint(1, MOST_APERTURE_LANES // lanes), lanes))
    if shifts_gears(seed):
        apertures, lanes = rng.randint(1, 2), 16
    if predictive:
        apertures, lanes = PREDICTIVE_SHAPES.get(seed, (rng.randint(3, 5), lanes))
    r_ref = 2 ** rng.uniform(-2, 2.4)
    values = {
        "link.apertures": apertures,
        "link.seed": seed,
        "link.symbols": BEATS * lanes // 2,
        "link.osnr_db": rng.uniform(0, 20),
        "input.gain": rng.choice(["auto", "auto", 0.3, 3]),
        "loop.rule": rng.choice(["paper", "robust"]),
        "loop.error": rng.choice(["single_radius", "multi_radius"]),
        "loop.weight_update": rng.choice(["with_pn", "without_pn"]),
        "loop.theta_g": rng.choice(["separate", "merged", "off"]),
        "loop.startup_samples": rng.choice([0, rng.randrange(30 * lanes)]),
        "loop.r_ref": r_ref,
        "loop.scale_with_r_ref": rng.random() < 0.8,
        "hardware.lanes": lanes,
        "hardware.gradient_lanes": rng.choice(["all", 1 << rng.randrange(lanes.bit_length())]),
        "hardware.adc_backoff_db": rng.uniform(4, 18),
        "hardware.cordic_stages": rng.randint(1, 14),
        "hardware.exp_table_bits": rng.randint(1, 9),
        "hardware.weight_min_octaves": rng.randint(-6, 0),
        "hardware.weight_max_octaves": rng.randint(1, 4),
        "hardware.rounding": rng.choice(ROUNDINGS),
        "hardware.update_rounding": rng.choice(ROUNDINGS),
        "hardware.adders_per_clock": rng.randint(1, 4),
        "hardware.pack_weights": rng.random() < 0.3,
        "hardware.extra_delay": rng.choice([0, 0, rng.randrange(12)]),
        "vectors.stimulus": rng.choice(["link"] * 5 + ["full_scale"]),
        "vectors.writes": [
            {"beat": rng.randrange(60, BEATS), "mask": rng.getrandbits(apertures), "adapt_q": rng.random() < 0.7},
            {"beat": rng.randrange(60, BEATS), "r_ref": r_ref * rng.uniform(0.5, 1.5), "freeze": rng.random() < 0.3},
        ],
    }
    if seed not in PLAIN_SEEDS:
        values |= options(rng, lanes)
        if rng.random() < 0.4:
            values |= front_end(rng, apertures, values["vectors.writes"])
    # Half the designs have short words, which the model computes in 32 bits.
    longest = rng.choice([12, 30])
    for section in Config().sections():
        for field in fields(section):
            name = field.name
            if section.name == "bits":
                allowed = field.metadata["allowed"]
                values[f"bits.{name}"] = rng.randint(
                    allowed.low, min(allowed.high, longest + 8 if name in ("phase", "q") else longest)
                )
            if section.name == "headroom":
                values[f"headroom.{name}"] = rng.choice([0, rng.randint(-4, 4)])
    for step in ("mu_phi", "mu_theta", "mu_q", "mu_g"):
        values[f"loop.{step}"] = rng.choice(["auto", 10 ** rng.uniform(-4, -0.5)])
    if predictive:
        values |= for_prediction(rng, lanes, values["vectors.writes"])
    if seed % 5 == 3 or seed % 40 == 7:
        values |= on_the_matrix_path(rng, values)
    return Config().override(values)


def for_shifting(config, top, writes):
    """In calm air, a loop that starts in the lowest gear can shift up, and one in the top gear lags and shifts down."""
    running = {"freeze": False, "adapt_q": True, "mask": (1 << config.link.apertures) - 1}
    writes.append({"beat": BEATS - 1} | dict.fromkeys(GEAR_CONTROLS, 0) | {"gear_phi": top})
    writes.append({"beat": BEATS} | dict.fromkeys(GEAR_CONTROLS, "auto") | running)
    return dict.fromkeys((f"loop.{step}" for step in STEPS), "auto") | {
        "link.symbols": SHIFTING_BEATS * config.hardware.lanes // 2,
        "link.scintillation": "off",
        "link.phase_max_hz": 0,
        "link.polarization_max_hz": 0,
    }


def with_later_options(config, rng):
    """These have draws of their own, so that each seed keeps the rest of its design."""
    values, writes = {"loop.coherent_lock": rng.random() < 0.8}, [write.as_table() for write in config.vectors.writes]
    shifting = shifts_gears(config.link.seed)
    if config.loop.rule != "predictive":
        top = values["loop.gears"] = rng.choice([1, 3, 6] if shifting else [0, 1, 3, 6, 6])
        if top:
            for beat in (rng.randrange(40), rng.randrange(40, BEATS)):
                writes.append({"beat": beat} | {name: rng.choice(["auto", *range(top + 1)]) for name in GEAR_CONTROLS})
    if shifting:
        values |= for_shifting(config, top, writes)
    return config.override(values | {"vectors.writes": writes})


def extra_clocks(rng, config):
    """A few clocks in many blocks, and many in one, which can make any branch of the updater the latest."""
    blocks = sorted(design_of(config).blocks_with_clocks)
    clocks = {block: rng.choice([0, 0, 0, 1, 1, 2, 3]) for block in blocks} | {rng.choice(blocks): rng.randint(4, 15)}
    return {f"extra_clocks.{block}": count for block, count in clocks.items()}


def random_design(seed):
    """The first draw of this seed that is not refused."""
    rng, later_rng = random.Random(seed), random.Random(-seed - 1)
    while True:
        config = with_later_options(draw(rng, seed), later_rng)
        config = config.override({"loop.revision": int(random.Random(f"revision {seed}").random() < 0.8)})
        try:
            if seed % 3 == 2:
                config = config.override(extra_clocks(random.Random(seed), config))
            design = design_of(config)
            for write in config.vectors.writes:
                design.realised(design.controls.changed(dict(write.changes)))
        except InputError:
            continue
        return config
