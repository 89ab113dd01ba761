"""A user's program, written against the first release and never changed. It prints what it finds as JSON.

It runs in a folder that holds robust.toml.
"""

import contextlib
import hashlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import fso_combiner as fso


def digest(codes):
    return hashlib.sha256(np.asarray(codes, "<i8").tobytes()).hexdigest()[:16]


def command(line):
    return subprocess.run([sys.executable, "-m", "fso_combiner", *line.split()], capture_output=True).returncode


found = {}
config = fso.load_config("robust.toml", {"link.seed": 2})
link = fso.simulate_link(config.link)
found["truth"] = [
    np.shape(getattr(link, name)) for name in "field symbols phase rotation irradiance skew jones".split()
]
outputs = {"genie": fso.genie_mrc(link)}
for make in (fso.ideal_model, fso.float_model, fso.FixedModel):
    model = make(config)
    first = model.process(link.field[:1001])
    model.write(mu_q=0.002, adapt_g=False)
    outputs[make.__name__] = np.concatenate([first, model.process(link.field[1001:])])
    found[f"{make.__name__} weights"] = model.state.weight.round(4).tolist()
found["snr"] = {
    name: round(fso.measure_snr(rows, link.symbols, config.link).snr_db, 3) for name, rows in outputs.items()
}

# Long enough for a lock detector to act, had the stored configuration gained one: aperture 1 is silent.
codes = np.random.RandomState(1).choice([-40, 40], (20000, 2, 4)) * np.array([1, 0])[:, None]
model = fso.FixedModel(config)
found["bits"] = digest(model.process_codes(codes))
found["traces"] = {name: digest(trace) for name, trace in model.trace(codes[:64]).items()}
found["saturations"] = model.saturations

np.save("capture.npy", link.field)
np.save("symbols.npy", link.symbols)
summary = fso.run(config, "run", fso.open_capture("capture.npy", None, "s,a,p", None), fso.read_symbols("symbols.npy"))
found["run"] = [summary.measure, summary.samples, round(summary.snr_db["fixed"]), summary.loop_delay]
short = config.override({"vectors.samples": 64})
vectors = fso.export_vectors(short, "set", fso.Source.from_array(link.field), ["csv"])
found["set"] = [vectors.beats, vectors.latency, list(vectors.signals), digest(vectors.codes("output"))]
found["manifest"] = {key: vectors.manifest[key] for key in ("version", "parameters", "writes", "final_registers")}
board = fso.Scoreboard(fso.VectorSet("set"), ["output"])
found["scoreboard"] = all(board.check("output", word) for word in vectors.words("output"))
board.finish()
found["check"] = fso.check_dump("set", "set/expected.hex", "hex").passed
fso.export_rtl(short, "rtl")
found["sim"] = [result.passed for result in fso.simulate(["set"], "sim", "icarus", "rtl", False)]
with contextlib.suppress(fso.InputError):
    found["refused"] = True
    fso.Config().override({"bits.adc": 99})
    found["refused"] = False

found["commands"] = [
    command("vectors robust.toml --input capture.npy --axes s,a,p --set vectors.samples=32 --export coe --out other"),
    command("check set other/expected.hex --format hex"),
    command("rtl nowhere.toml"),
]
found["files"] = sorted(path.name for path in Path("other").iterdir())
print(json.dumps(found, indent=1))
