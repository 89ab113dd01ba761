"""Checks of the registers and their bus."""

from typing import Any

import numpy as np

from fso_combiner.conformance import steps
from fso_combiner.conformance.flag_search import scenes_that_raise
from fso_combiner.conformance.register_map import addresses, constant_words, stored_words, writable_bits
from fso_combiner.conformance.script import FLAGS, Script, byte_mask
from fso_combiner.conformance.steps import OKAY, SLVERR, Pace, Wait
from fso_combiner.conformance.stream_checks import random_pace
from fso_combiner.design.registers import REGISTERS, WORD_MASK, Field, Register, address_of

_RARELY = (False,) * 7 + (True,)
HANDSHAKES = {
    "back to back": (),
    "address before data": (Pace(steps.WRITE_DATA, _RARELY),),
    "data before address": (Pace(steps.WRITE_ADDRESS, _RARELY),),
    "responses kept waiting": (Pace(steps.WRITE_RESPONSE, _RARELY), Pace(steps.READ_DATA, _RARELY)),
    "ready only after valid": tuple(Pace(sink, waits_for_valid=True) for sink in steps.SINKS),
    "random pauses": None,
}
_ADDRESS_SPACE = 1 << 12
_ACCESSES = 24
_CANDIDATE_VALUES = 6


def read_only(script: Script, register: Register) -> None:
    own = addresses(script.design, register)
    script.read(own)
    script.send(script.stimuli.some_link(script.rng, 2 * script.stimuli.trip))
    script.settle()
    for address in own:
        script.queue_write(address, script.words()[address] ^ 1, response=SLVERR)
    script.read(own)


def writable(script: Script, register: Register) -> None:
    """Its reset value, each of its bits both ways, every byte strobe, and each bit that is too many."""
    own, (kept, refused) = addresses(script.design, register), writable_bits(script.design, register)

    def write(address: int, word: int, strobes: int = 0b1111) -> None:
        written = byte_mask(strobes)
        # A narrow write may name the address of its first byte.
        offset = (strobes & -strobes).bit_length() - 1 if strobes and script.random_word(1) else 0
        script.queue_write(address + offset, word, strobes, SLVERR if word & written & refused else OKAY)
        if not word & written & refused:
            script.stored[address] = (script.stored[address] & ~written | word & written) & kept
        script.read([address])

    script.read(own)
    for address in own:
        word = script.random_word()
        for bits in (word, ~word):
            write(address, bits & WORD_MASK & ~refused)
    for strobes in range(16):
        address = int(script.rng.choice(own))
        write(address, ~script.stored[address] & WORD_MASK & ~(refused & byte_mask(strobes)), strobes)
    for bit in range(32):
        if refused >> bit & 1:
            write(own[0], ~script.stored[own[0]] & kept | 1 << bit)
    script.read()
    script.reset()
    script.read(own)


def effect(script: Script, register: Register, control: str) -> None:
    """Writes between two beats, with the pipeline full, and then one while beats go in."""
    stimuli, rng = script.stimuli, script.rng
    own, unwritten, differs = addresses(script.design, register), stimuli.new_model(), False
    script.set(**stimuli.short_delays, **stimuli.large_steps)
    unwritten.write(**stimuli.short_delays, **stimuli.large_steps)
    for address in (None, *own, own[-1], None):
        if address is not None and (changes := _change(script, control, address)):
            script.set(**changes)
        adc = stimuli.some_link(rng, stimuli.trip)
        differs |= not np.array_equal(script.send(adc), unwritten.process_codes(adc))
    script.read_status()
    script.note = "" if differs else "these writes change no output, in the model either"
    if changes := _change(script, control, own[0]):
        script.send(stimuli.some_link(rng, 2))
        script.set_in_running_stream(changes, stimuli.some_link(rng, 2 * stimuli.trip))


def _change(script: Script, control: str, address: int) -> dict[str, Any]:
    """Of a few values of a control that alter this register, the one that alters the most bits."""
    controls, altered = script.model.controls, []
    for value in script.stimuli.other_values(script.rng, controls, control, script.beats, address % 256 // 4):
        if bits := stored_words(script.design, controls.changed({control: value}))[address] ^ script.stored[address]:
            altered.append((bits.bit_count(), {control: value}))
            if len(altered) == _CANDIDATE_VALUES:
                break
    return max(altered, key=lambda entry: entry[0], default=(0, {}))[1]


def flag(script: Script, field: Field) -> None:
    """Low until the beat that saturates, high from then on, and cleared by a one in its own bit alone."""
    scenes = scenes_that_raise(field.name.lower(), script.stimuli, script.rng)
    lanes, own = script.design.lanes, 1 << field.low_bit
    if not scenes:
        script.steps, script.note = [], "no input was found that raises it in this design"
        return
    for changes, adc in scenes:
        script.set(**changes)
        script.send(adc[:-lanes] if adc is scenes[-1].adc else adc)
    script.settle()
    script.read([FLAGS.address])
    script.clear_flags(WORD_MASK)
    script.send(scenes[-1].adc[-lanes:])
    script.settle()
    script.read([FLAGS.address] * 2)
    for address in sorted({FLAGS.address ^ 1 << bit for bit in range(2, 12)} - script.stored.keys()):
        script.queue_write(address, WORD_MASK, response=SLVERR)
    for word, strobes in ((own, 0b1111 ^ 1 << field.low_bit // 8), (WORD_MASK ^ own, 0b1111), (own, 0b1111)):
        script.clear_flags(word, strobes)
        script.read([FLAGS.address])


def unmapped(script: Script) -> None:
    """Where a register of other designs would be, a good access goes first, so that no SLVERR is merely left over."""
    elsewhere, good = {register.address for register in REGISTERS.values()}, address_of("STARTUP_BEATS")
    for address in sorted(set(range(0, _ADDRESS_SPACE, 4)) - script.words().keys()):
        if address in elsewhere:
            script.queue_read(good, script.stored[good])
            script.queue_write(good, script.stored[good])
        script.queue_read(address, None)
        script.queue_write(address, 1 + script.random_word(3), response=SLVERR)
    script.read()


def handshakes(script: Script, kind: str) -> None:
    """Reads and writes, good and refused, that follow each other without waiting, while beats go in."""
    paces, design, rng = HANDSHAKES[kind], script.design, script.rng
    script.add(*([random_pace(script, name) for name in steps.SOURCES + steps.SINKS] if paces is None else paces))
    script.queue(script.stimuli.some_link(rng, script.stimuli.trip))
    readable = constant_words(design) | script.stored
    for address in rng.choice(list(readable), _ACCESSES).tolist():
        script.queue_write(address, readable[address], response=OKAY if address in script.stored else SLVERR)
    for address in rng.choice([*readable, _ADDRESS_SPACE - 4], _ACCESSES).tolist():
        script.queue_read(address, readable.get(address))
    script.add(Wait(steps.SINKS))
    for _ in range(3):
        script.set(**script.stimuli.harsh_controls(rng))
        script.read(script.stored)
