"""The combiner on fixed-point arrays.

It takes a design's formats, delays and register values, and nothing else: no shift, table or block of the model. The
library keeps track of every binary point. A field is a pair (re, im), each [beat, lane, + or −, aperture].
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from fso_combiner.design.design import Design
from fso_combiner.design.format import Format

Array = Any
Pair = tuple[Array, Array]
SIGN = Format(2, 0)


class ArrayLoop:
    def __init__(self, design: Design, arithmetic: Any) -> None:
        self.design, self.lib, self.f = design, arithmetic, design.formats
        self.shape, self.hardware = design.architecture, design.config.hardware
        self.side = self.lib.array(np.array([1, -1]).reshape(1, 1, 2, 1), SIGN)
        self.registers = {
            name: self.lib.array([code], self.f[name])
            for name, code in design.control_codes(design.controls).items()
            if name in self.f
        }
        stages = range(1, self.hardware.cordic_stages + 1)
        turn = 2 ** self.f["angle"].width
        self.atans = [self.lib.array([round(math.atan(2**-i) / math.tau * turn)], self.f["angle"]) for i in stages]
        gain = math.prod(math.hypot(1, 2**-i) for i in stages)
        full_scale = math.sqrt(1.5) * 10 ** (self.hardware.adc_backoff_db / 20)
        first = (
            full_scale / gain / design.apertures * 2 ** (self.hardware.weight_max_octaves - 1 + self.f["weight"].frac)
        )
        entries = 2**self.hardware.exp_table_bits
        self.table = np.minimum(np.rint(first * 2 ** (np.arange(entries) / entries)), self.f["weight"].highest)

        self.beat = 0
        zeros = np.zeros(design.apertures, np.int64)
        formats = {"phi": "phase", "theta": "phase", "q": "q", "omega": "omega"}
        self.state = {name: self.lib.array(zeros, self.f[kind]) for name, kind in formats.items() if kind in self.f}
        self.state["theta_g"] = self.lib.array(zeros[:1], self.f["phase"])
        self.after: dict[str, dict[int, np.ndarray]] = defaultdict(dict)
        """The codes of each parameter after each beat."""

    def data(self, values: Array, name: str) -> Array:
        return self.lib.cast(values, self.f[name], self.hardware.rounding)

    def lane_mean(self, terms: Array, name: str) -> Array:
        mean = self.lib.halved(self.lib.sum(terms, 1), int(math.log2(self.design.gradient_lanes)))
        return self.lib.cast(mean, self.f[name], self.hardware.update_rounding)

    def basis(self, adc: np.ndarray) -> Pair:
        """E± = Ex ± j·Ey, from codes [beat, lane, aperture, rail]."""
        xi, xq, yi, yq = (self.lib.array(adc[:, :, None, :, rail], self.f["adc"]) for rail in range(4))
        return self.data(xi - self.side * yq, "cordic"), self.data(xq + self.side * yi, "cordic")

    def cordic(self, field: Pair, angle: Array) -> Pair:
        lib, (x, y) = self.lib, field
        quarter = lib.cast(angle, Format(2, 2), "half_up", wrap=True)
        cosine, sine = (
            lib.array(np.array(table)[lib.codes(quarter)], SIGN) for table in ([1, 0, -1, 0], [0, 1, 0, -1])
        )
        x, y = lib.cast(x * cosine - y * sine, self.f["cordic"]), lib.cast(y * cosine + x * sine, self.f["cordic"])
        z = lib.cast(angle - quarter, self.f["angle"], wrap=True)
        for i, atan in enumerate(self.atans, start=1):
            direction = lib.array(np.where(lib.codes(z) < 0, -1, 1), SIGN)
            dx, dy = lib.cast(lib.halved(y, i), self.f["cordic"]), lib.cast(lib.halved(x, i), self.f["cordic"])
            x, y = lib.cast(x - direction * dx, self.f["cordic"]), lib.cast(y + direction * dy, self.f["cordic"])
            z = lib.cast(z - direction * atan, self.f["angle"])
        return self.data(x, "rotated"), self.data(y, "rotated")

    def exp(self, q: Array) -> Array:
        bits = self.hardware.exp_table_bits
        coarse = self.lib.codes(self.lib.cast(q, Format(self.f["q"].range_log2 + 1 + bits, bits)))
        octave, address = np.divmod(coarse, 2**bits)
        scaled = self.table[address] * 2.0 ** (octave + 1 - self.hardware.weight_max_octaves)
        return self.lib.array(np.floor(scaled).astype(np.int64), self.f["weight"])

    def combine(self, weighted: Pair) -> tuple[Pair, Pair, Pair]:
        """S± as [beat, lane, + or −], then Sx and Sy as [beat, lane]."""
        lib = self.lib
        re, im = (lib.sum(part, 3) for part in weighted)
        plus_re, minus_re, plus_im, minus_im = re[:, :, 0], re[:, :, 1], im[:, :, 0], im[:, :, 1]
        doubled = plus_re + minus_re, plus_im + minus_im, plus_im - minus_im, minus_re - plus_re
        xi, xq, yi, yq = (self.data(lib.halved(rail, 1), "output") for rail in doubled)
        return (self.data(re, "sum"), self.data(im, "sum")), (xi, xq), (yi, yq)

    def radius_error(self, sx: Pair, sy: Pair) -> dict[str, Any]:
        power = [self.data(re * re + im * im, "error") for re, im in (sx, sy)]
        error = [self.lib.cast(self._nearest_ring(part) - part, self.f["error"]) for part in power]
        x_re, x_im, y_re, y_im = (self._spread(e * part) for e, s in zip(error, (sx, sy), strict=True) for part in s)
        feedback = self.data(x_re - self.side * y_im, "feedback"), self.data(x_im + self.side * y_re, "feedback")
        crosstalk = self.data(sx[0] * sy[0] + sx[1] * sy[1], "error")
        return {"power": power, "error": error, "crosstalk": crosstalk, "feedback": feedback}

    def angle_gradients(self, v: Pair, s: Pair) -> Pair:
        g_negated = v[0] * self._spread(s[1]) - v[1] * self._spread(s[0])
        plus, minus = g_negated[:, :, 0], g_negated[:, :, 1]
        return self.lane_mean(plus + minus, "gradient_angle"), self.lane_mean(minus - plus, "gradient_angle")

    def weight_gradient(self, v: Pair, t: Pair) -> Array:
        return self.lane_mean(self.lib.halved(self.lib.sum(v[0] * t[0] + v[1] * t[1], 2), 1), "gradient_q")

    def step(self, adc: np.ndarray) -> dict[str, Any]:
        """Run codes [beat, lane, aperture, rail] of no more beats than the shortest delay plus one."""
        lib, f, delays, beats = self.lib, self.f, self.shape.delays, len(adc)
        phi, theta, theta_g = (
            lib.cast(self._recall(name, delay, beats, "phase"), f["angle"])
            for name, delay in (("phi", delays.angle), ("theta", delays.angle), ("theta_g", delays.theta_g))
        )
        if self.shape.theta_g == "merged":
            exact_sum = self._recall("theta", delays.angle, beats, "phase") + self._recall(
                "theta_g", delays.theta_g, beats, "phase"
            )
            theta, theta_g = lib.cast(exact_sum, f["angle"], wrap=True), lib.array([0], f["angle"])
        s: dict[str, Any] = {"basis": self.basis(adc), "weight": self.exp(self._recall("q", delays.weight, beats, "q"))}
        s["angle"] = lib.cast(phi - self.side * (theta + theta_g), f["angle"], wrap=True)
        s["rotated"] = self.cordic(s["basis"], s["angle"])
        s["weighted"] = tuple(self.data(part * s["weight"], "weighted") for part in s["rotated"])
        s["sum"], sx, sy = self.combine(s["weighted"])
        s["output"] = (*sx, *sy)

        s |= self.radius_error(self._newest(sx), self._newest(sy))
        with_pn = not self.shape.robust
        s["gradient_phi"], s["gradient_theta"] = self.angle_gradients(
            self._newest(s["weighted" if with_pn else "rotated"]), self._newest(s["sum"])
        )
        operand = s["weighted" if with_pn and self.shape.q_with_pn else "rotated"]
        s["gradient_q"] = self.weight_gradient(self._newest(operand), s["feedback"])
        (error_x, error_y), (power_x, power_y) = s["error"], s["power"]
        s["gradient_g"] = self.lane_mean((error_x - error_y) * s["crosstalk"], "gradient_g")
        if self.shape.robust:
            s["gradient_c"] = self.lane_mean(error_x * power_x + error_y * power_y, "gradient_c")
        self._accumulate(self._increments(s), beats)
        return s

    def _nearest_ring(self, power: Array) -> Array:
        if not self.shape.multi_radius:
            return self.registers["r_ref"]
        middle, spacing = (int(self.lib.codes(self.registers[name])[0]) for name in ("r_ref", "r_spacing"))
        rings = np.array([middle, middle - spacing, middle + spacing])
        nearest = np.abs(self.lib.codes(power)[..., None] - rings).argmin(axis=-1)
        return self.lib.array(rings[nearest], self.f["error"].summed(2))

    def _increments(self, s: dict[str, Any]) -> dict[str, Array]:
        lib, f, mu, rounding = self.lib, self.f, self.registers, self.hardware.update_rounding
        exact = mu["mu_q"] * s["gradient_q"]
        if self.shape.robust:
            scaled = lib.cast(mu["mu_q"] * lib.sum(s["weight"], 3), f["mu_q_scaled"], rounding)
            c = self._spread(s["gradient_c"], 2)
            exact = scaled[:, 0] * s["gradient_q"] + (mu["mu_c"] * c - mu["mu_q"] * c)
        s["q_increment"] = lib.cast(exact, f["q_increment"], rounding)
        gradients = {"phi": "phi", "theta": "theta", "theta_g": "g"}
        return {"q": s["q_increment"]} | {
            name: lib.cast(mu[f"mu_{kind}"] * s[f"gradient_{kind}"], f["phase"], rounding, wrap=True)
            for name, kind in gradients.items()
        }

    def _accumulate(self, increments: dict[str, Array], beats: int) -> None:
        lib, f, state = self.lib, self.f, self.state
        low, high = (octave * 2 ** f["q"].frac for octave in self.shape.weight_octaves)
        for i in range(beats):
            d_phi = increments["phi"][i]
            phi = state["phi"] + d_phi
            if self.shape.robust:
                omega = state["omega"]
                phi = phi + lib.cast(omega, f["phase"])
                leak = lib.cast(lib.halved(omega, self.shape.leak_shift), f["omega"])
                state["omega"] = lib.cast(omega + lib.halved(d_phi, self.shape.frequency_shift) - leak, f["omega"])
            state["phi"] = lib.cast(phi, f["phase"], wrap=True)
            state["theta"] = lib.cast(state["theta"] + increments["theta"][i], f["phase"], wrap=True)
            if self.beat * self.design.lanes >= self.design.config.loop.startup_samples:
                state["q"] = lib.array(np.clip(lib.codes(state["q"] + increments["q"][i]), low, high - 1), f["q"])
                if self.shape.theta_g != "off":
                    state["theta_g"] = lib.cast(
                        state["theta_g"] + increments["theta_g"][i : i + 1], f["phase"], wrap=True
                    )
            for name, value in state.items():
                self.after[name][self.beat] = lib.codes(value)
            self.beat += 1

    def _recall(self, name: str, delay: int, beats: int, format_name: str) -> Array:
        at_reset = np.zeros(1 if name == "theta_g" else self.design.apertures, np.int64)
        rows = [self.after[name].get(self.beat + i - 1 - delay, at_reset) for i in range(beats)]
        return self.lib.array(np.array(rows)[:, None, None, :], self.f[format_name])

    def _newest(self, pair: Pair) -> Pair:
        skipped = self.design.lanes - self.design.gradient_lanes
        return (pair[0][:, skipped:], pair[1][:, skipped:]) if skipped else pair

    @staticmethod
    def _spread(values: Array, axes: int = 4) -> Array:
        """The same values with axes of length one added at the end, to broadcast over sides and apertures."""
        return values.reshape((*values.shape, *[1] * (axes - len(values.shape))))
