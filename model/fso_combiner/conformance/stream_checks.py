"""Checks of the arithmetic, the stream ports and reset."""

import numpy as np

from fso_combiner.conformance import steps
from fso_combiner.conformance.script import Script
from fso_combiner.conformance.steps import Pace, Timed, Wait
from fso_combiner.design.parameters import OUTPUT_BUFFER_CLOCKS
from fso_combiner.design.register_codecs import WORD_MASK
from fso_combiner.design.registers import FLAGS, address_of

GAPS = ("no", "random", "growing")
STALLS = ("no", "random", "long", "valid-first")
_PATTERN_CLOCKS = 101
_SCENES = 24
_DELAY_CHANGES = 16
_BUS_MOMENTS = 8
_STREAM_MOMENTS = 4


def record(script: Script, stimulus: str) -> None:
    script.send(script.stimuli.record(stimulus))
    script.read_status()


def harsh_inputs_and_controls(script: Script) -> None:
    """Random scenes, to reach saturations, clamps and wraps. The flags are read and cleared after each scene."""
    stimuli, rng = script.stimuli, script.rng
    for _ in range(_SCENES):
        script.set(**stimuli.harsh_controls(rng))
        script.send(stimuli.harsh_input(rng, int(rng.integers(1, 4 * stimuli.trip))))
        script.settle()
        script.read([FLAGS.address])
        script.clear_flags(WORD_MASK)
    script.read()


def whole_delay_line(script: Script) -> None:
    """Delays of any length, the longest first, until the lines have been filled and have wrapped."""
    design, delay = script.design, script.design.formats["delay"]
    beats = max((1 << delay.range_log2) // design.lanes // _DELAY_CHANGES, 2)
    for change in range(_DELAY_CHANGES + 2):
        codes = script.rng.integers(delay.highest + 1, size=design.apertures)
        if change % 2 == 0:
            codes[0] = delay.highest
        script.set(delay_samples=delay.real(codes))
        if design.architecture.rail_delays:
            # Their sum with the longest delay wraps.
            own = design.formats["rail_delay"]
            script.set(rail_delay_samples=own.real(script.rng.integers(own.highest + 1, size=(design.apertures, 4))))
        script.send(script.stimuli.some_link(script.rng, beats))
    script.read_status()


def full_rate(script: Script) -> None:
    script.add(Timed(script.design.pipeline.latency + OUTPUT_BUFFER_CLOCKS))
    for beats in (4 * script.stimuli.trip, 1):
        script.send(script.stimuli.some_link(script.rng, beats))
        script.settle()


def traffic(script: Script, gaps: str, stalls: str) -> None:
    script.add(_pace(script, steps.INPUT, gaps), _pace(script, steps.OUTPUT, stalls))
    script.send(script.stimuli.some_link(script.rng, 5 * script.stimuli.trip))
    script.read_status()


def random_pace(script: Script, channel: str) -> Pace:
    return Pace(channel, tuple((script.rng.random(_PATTERN_CLOCKS) < 0.5).tolist()))


def _pace(script: Script, channel: str, kind: str) -> Pace:
    longest = max(script.design.pipeline.stages.values()) + 2
    match kind:
        case "random":
            return random_pace(script, channel)
        case "growing":
            runs = [[True] * 6 + [False] * int(gap) for gap in np.linspace(1, longest, 12)]
            return Pace(channel, tuple(clock for run in runs for clock in run))
        case "long":
            # Stall until the output buffer is full, take one beat, stall again, and then take them all.
            return Pace(channel, (False,) * 3 * longest + (True,) + (False,) * longest + (True,) * 2 * longest)
        case _:
            return Pace(channel, waits_for_valid=kind == "valid-first")


def reset_in_a_stream(script: Script, stalls: str) -> None:
    """Reset in the middle of a harsh run. The run after the reset must show no trace of it."""
    stimuli, rng = script.stimuli, script.rng
    for clocks in np.linspace(1, 3 * stimuli.trip, _STREAM_MOMENTS, dtype=int) + rng.integers(4):
        script.set(**stimuli.harsh_controls(rng))
        script.add(_pace(script, steps.OUTPUT, stalls))
        script.queue(stimuli.harsh_input(rng, int(clocks)))
        script.add(Wait(clocks=int(clocks)))
        script.reset()
        script.send(stimuli.some_link(rng, 2 * stimuli.trip))
        script.settle()
        script.read()


def reset_in_an_access(script: Script) -> None:
    address = address_of("STARTUP_BEATS")
    for late in (None, steps.WRITE_ADDRESS, steps.WRITE_DATA, steps.WRITE_RESPONSE, steps.READ_DATA):
        for clocks in range(1, _BUS_MOMENTS):
            if late:
                script.add(Pace(late, (False,)))
            script.queue_write(address, script.random_word())
            script.queue_read(address_of("BEATS"))
            script.add(Wait(clocks=clocks))
            script.reset()
            script.read([address])
            # If an address or data survived the reset, the design would pair it with this write.
            script.queue_write(address, script.random_word())
            script.read([address])


def nothing_taken_in_reset(script: Script) -> None:
    script.send(script.stimuli.some_link(script.rng, script.stimuli.trip))
    script.reset(clocks=6, offering=True)
    script.settle()
    script.read()
