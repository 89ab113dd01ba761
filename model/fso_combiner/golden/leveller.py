"""The leveller in float64. Its gain is in octaves, from the converter's full scale to that of its own output."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes, Complexes, Reals
from fso_combiner.base.jit import inner, jit
from fso_combiner.config.controls import Controls
from fso_combiner.design import leveller as constants
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.tables import LEVEL
from fso_combiner.golden.part import FloatPart
from fso_combiner.model_base.streaming import LoopState

_RAIL_RMS = (LEVEL / 2) ** 0.5


class _Settings(NamedTuple):
    lanes: int
    measured_lanes: int
    rails: int
    block_beats: int
    lag_beats: int
    unit_factor: float
    """The factor in real units at a gain of 0 octaves."""
    wanted_magnitude: float
    highest_gain: float
    jump: float
    gain_step: float
    slowest_offset_shift: int
    adapt: bool


class _State(NamedTuple):
    counts: Codes
    """The beats since reset, and the blocks that have moved the offsets."""
    sums: Reals
    """Of this block, as [codes or magnitudes, aperture, rail]."""
    offsets: Reals
    gains: Reals
    applied_offsets: Reals
    applied_gains: Reals


class Levelling:
    def __init__(self, shape: Architecture) -> None:
        assert shape.leveller is not None
        own, n = shape.leveller, shape.apertures
        self._settings = _Settings(
            lanes=own.lanes,
            measured_lanes=own.measured_lanes,
            rails=2 * shape.inputs,
            block_beats=constants.block_beats(own, shape.inputs),
            lag_beats=constants.LAG_BEATS,
            unit_factor=own.levelled_full_scale / own.full_scale,
            wanted_magnitude=_RAIL_RMS * constants.MEAN_MAGNITUDE,
            highest_gain=own.highest_octaves,
            jump=constants.JUMP_OCTAVES,
            gain_step=2.0**-constants.GAIN_SHIFT,
            slowest_offset_shift=constants.SLOWEST_OFFSET_SHIFT,
            adapt=True,
        )
        offsets, gains = np.zeros((n, 4)), np.full(n, own.first_octaves)
        self._state = _State(np.zeros(2, np.int64), np.zeros((2, n, 4)), offsets, gains, offsets.copy(), gains.copy())

    @property
    def gains(self) -> Reals:
        return self._state.gains

    def process(self, field: Complexes, controls: Controls) -> Complexes:
        rails = np.ascontiguousarray(field, np.complex128).view(np.float64)
        settings = self._settings._replace(adapt=controls.leveller_adapts)
        return _levelled(settings, self._state, rails).view(np.complex128)


class FloatLeveller:
    def __init__(self, shape: Architecture, controls: Controls, inner: FloatPart) -> None:
        self._levelling, self._controls, self._inner = Levelling(shape), controls, inner

    def write(self, controls: Controls) -> None:
        self._controls = controls
        self._inner.write(controls)

    def run(self, field: Complexes) -> Complexes:
        return self._inner.run(self._levelling.process(field, self._controls))

    @property
    def state(self) -> LoopState:
        return replace(self._inner.state, leveller_gain_db=constants.DB_PER_OCTAVE * self._levelling.gains)


@jit
def _levelled(s: _Settings, state: _State, rails: Reals) -> Reals:
    result, factors = np.zeros_like(rails), s.unit_factor * 2**state.applied_gains
    for first in range(0, len(rails), s.lanes):
        for lane in range(s.lanes):
            for n in range(len(factors)):
                for rail in range(s.rails):
                    value = rails[first + lane, n, rail]
                    centred = value - state.applied_offsets[n, rail]
                    result[first + lane, n, rail] = centred * factors[n]
                    if lane < s.measured_lanes:
                        state.sums[0, n, rail] += value
                        state.sums[1, n, rail] += abs(centred)
        state.counts[0] += 1
        place = state.counts[0] % s.block_beats
        if place == 0:
            if s.adapt:
                _adapt(s, state)
            state.sums.fill(0.0)
        elif place == s.lag_beats:
            for n in range(len(factors)):
                state.applied_gains[n], factors[n] = state.gains[n], s.unit_factor * 2 ** state.gains[n]
                for rail in range(4):
                    state.applied_offsets[n, rail] = state.offsets[n, rail]
    return result


@inner
def _adapt(s: _Settings, state: _State) -> None:
    samples, shift = s.block_beats * s.measured_lanes, 0
    while shift < s.slowest_offset_shift and state.counts[1] >> shift:
        shift += 1
    state.counts[1] += 1
    for n in range(len(state.gains)):
        magnitude = 1e-300
        for rail in range(s.rails):
            state.offsets[n, rail] += (state.sums[0, n, rail] / samples - state.offsets[n, rail]) / (1 << shift)
            magnitude += state.sums[1, n, rail] / (samples * s.rails)
        wanted = min(max(np.log2(s.wanted_magnitude / (magnitude * s.unit_factor)), 0.0), s.highest_gain)
        error = wanted - state.gains[n]
        state.gains[n] += error if abs(error) > s.jump else error * s.gain_step
