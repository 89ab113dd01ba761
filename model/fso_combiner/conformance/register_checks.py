"""Checks of the registers and their bus."""

import copy
from typing import Any

from fso_combiner.conformance import steps
from fso_combiner.conformance.flag_search import scenes_that_raise
from fso_combiner.conformance.script import Script
from fso_combiner.conformance.steps import Pace, Wait
from fso_combiner.conformance.stream_checks import random_pace
from fso_combiner.cosim.register_map import ADDRESS_SPACE, ALL_BYTES, byte_mask, writable_bits
from fso_combiner.design.register_codecs import WORD_MASK, Field
from fso_combiner.design.register_map import Register
from fso_combiner.design.registers import FLAGS, REGISTERS, address_of, addresses

_RARELY = (False,) * 7 + (True,)
HANDSHAKES = {
    "back to back": (),
    "address before data": (Pace(steps.WRITE_DATA, _RARELY),),
    "data before address": (Pace(steps.WRITE_ADDRESS, _RARELY),),
    "responses kept waiting": (Pace(steps.WRITE_RESPONSE, _RARELY), Pace(steps.READ_DATA, _RARELY)),
    "ready only after valid": tuple(Pace(sink, waits_for_valid=True) for sink in steps.SINKS),
    "random pauses": None,
}
_ACCESSES = 24
_CANDIDATE_VALUES = 6


def read_only(script: Script, register: Register) -> None:
    """The register's value after reset and after some beats. A write must be refused and change nothing."""
    own = addresses(script.design, register)
    script.read(own)
    script.send(script.stimuli.some_link(script.rng, 2 * script.stimuli.trip))
    script.settle()
    for address in own:
        script.queue_write(address, script.word(address) ^ 1)
    script.read(own)


def writable(script: Script, register: Register) -> None:
    """The reset value, every bit as 0 and as 1, every set of byte strobes, and every bit that must be refused."""
    own, (kept, refused) = addresses(script.design, register), writable_bits(script.design, register)

    def write_and_read(address: int, word: int, strobes: int = ALL_BYTES) -> None:
        # A narrow write may name the address of its first byte.
        first_byte = 0
        if strobes and script.random_word(1):
            first_byte = next(byte for byte in range(4) if strobes >> byte & 1)
        script.queue_write(address + first_byte, word, strobes)
        script.read([address])

    script.read(own)
    for address in own:
        word = script.random_word()
        for bits in (word, ~word):
            write_and_read(address, bits & WORD_MASK & ~refused)
    for strobes in range(16):
        address = int(script.rng.choice(own))
        write_and_read(address, ~script.word(address) & WORD_MASK & ~(refused & byte_mask(strobes)), strobes)
    for bit in range(32):
        if refused >> bit & 1:
            write_and_read(own[0], ~script.word(own[0]) & kept | 1 << bit)
    script.read()
    script.reset()
    script.read(own)


def effect(script: Script, register: Register, control: str) -> None:
    """Change a control between two beats, with the pipeline full. Then change it once more while beats go in."""
    stimuli, rng, own = script.stimuli, script.rng, addresses(script.design, register)
    script.set(**stimuli.short_delays, **stimuli.large_steps)
    unwritten, differs = copy.deepcopy(script.model), False
    for address in (None, *own, own[-1], None):
        if address is not None and (changes := _largest_change(script, control, address)):
            script.set(**changes)
        adc = stimuli.some_link(rng, stimuli.trip)
        differs |= script.send(adc) != script.outputs_of(unwritten, adc)
    script.read_status()
    if not differs:
        script.note = "these writes change no output, in the model either"
    if changes := _largest_change(script, control, own[0]):
        script.send(stimuli.some_link(rng, 2))
        script.set_in_running_stream(changes, stimuli.some_link(rng, 2 * stimuli.trip))


def _largest_change(script: Script, control: str, address: int) -> dict[str, Any]:
    """Draw a few values of a control that alter this register, and take the value that alters the most bits."""
    aperture, candidates = address % 256 // 4, []
    for value in script.stimuli.other_values(script.rng, script.controls, control, script.beats, aperture):
        word = script.writes_for({control: value}).get(address)
        if word is not None:
            candidates.append(((word ^ script.word(address)).bit_count(), {control: value}))
            if len(candidates) == _CANDIDATE_VALUES:
                break
    return max(candidates, key=lambda candidate: candidate[0], default=(0, {}))[1]


def flag(script: Script, field: Field) -> None:
    """The flag is low until the beat that saturates, and then stays high. Only a one in its own bit clears it."""
    scenes = scenes_that_raise(field.name.lower(), script.stimuli, script.rng)
    if not scenes:
        script.steps, script.note = [], "no input was found that raises it in this design"
        return
    lanes, last_scene = script.design.lanes, scenes[-1]
    for scene in scenes:
        script.set(**scene.changes)
        script.send(scene.adc[:-lanes] if scene is last_scene else scene.adc)
    script.settle()
    script.read([FLAGS.address])
    script.clear_flags(WORD_MASK)
    script.send(last_scene.adc[-lanes:])
    script.settle()
    script.read([FLAGS.address] * 2)
    # A write to an address that differs in one bit must not clear it.
    for address in sorted({FLAGS.address ^ 1 << bit for bit in range(2, 12)} - set(script.writable_addresses)):
        script.queue_write(address, WORD_MASK)
    own_bit, other_bytes = 1 << field.low_bit, ALL_BYTES ^ (1 << field.low_bit // 8)
    for word, strobes in ((own_bit, other_bytes), (WORD_MASK ^ own_bit, ALL_BYTES), (own_bit, ALL_BYTES)):
        script.clear_flags(word, strobes)
        script.read([FLAGS.address])


def unmapped(script: Script) -> None:
    """Read and write every unmapped address."""
    in_other_designs, good = {register.address for register in REGISTERS.values()}, address_of("STARTUP_BEATS")
    for address in sorted(set(range(0, ADDRESS_SPACE, 4)) - set(script.mapped_addresses)):
        if address in in_other_designs:
            # A good access goes first, so that an SLVERR left over from the last address cannot pass for the answer.
            script.queue_read(good)
            script.queue_write(good, script.word(good))
        script.queue_read(address)
        script.queue_write(address, 1 + script.random_word(3))
    script.read()


def handshakes(script: Script, kind: str) -> None:
    """Good and refused reads and writes follow each other without waiting, while beats go in."""
    paces, rng = HANDSHAKES[kind], script.rng
    script.add(*([random_pace(script, name) for name in steps.SOURCES + steps.SINKS] if paces is None else paces))
    script.queue(script.stimuli.some_link(rng, script.stimuli.trip))
    # Each write repeats the register's value, so the order of reads, writes and beats does not matter.
    steady = script.constant_addresses + script.writable_addresses
    for address in rng.choice(steady, _ACCESSES).tolist():
        script.queue_write(address, script.word(address))
    for address in rng.choice([*steady, ADDRESS_SPACE - 4], _ACCESSES).tolist():
        script.queue_read(address)
    script.add(Wait(steps.SINKS))
    for _ in range(3):
        script.set(**script.stimuli.harsh_controls(rng))
        script.read(script.writable_addresses)
