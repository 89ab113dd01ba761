"""The list of checks for a design."""

from collections.abc import Callable
from functools import partial
from itertools import product

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.vectors import STIMULI
from fso_combiner.conformance import register_checks, stream_checks
from fso_combiner.conformance.gear_check import shift_up_and_down
from fso_combiner.conformance.level_check import starved_and_overloaded
from fso_combiner.conformance.leveller_check import levels_and_offsets
from fso_combiner.conformance.lock_check import faint_and_clipped, lock_and_fade
from fso_combiner.conformance.script import Script
from fso_combiner.conformance.steps import Check, Plan
from fso_combiner.conformance.stimuli import Stimuli
from fso_combiner.cosim.register_map import writable_bits
from fso_combiner.design.build import design_of
from fso_combiner.design.design import Design
from fso_combiner.design.registers import FLAGS, registers_of

Writers = dict[str, Callable[[Script], None]]


def plan_checks(config: Config, only: str = "") -> Plan:
    """Every check whose name contains `only`, in either case."""
    design = design_of(config)
    writers = _stream_writers() | _register_writers(design) | _option_writers(design)
    names = [name for name in writers if only.lower() in name.lower()]
    if not names:
        groups = dict.fromkeys(name.partition(":")[0].split()[0] for name in writers)
        raise InputError(f'no check has "{only}" in its name: the names begin with {", ".join(groups)}')
    stimuli, checks = Stimuli(config), []
    for name in names:
        script = Script(stimuli, name)
        writers[name](script)
        checks.append(Check(name, script.steps, script.note))
    return Plan(design.signals["input"], design.signals["output"], checks)


def _stream_writers() -> Writers:
    writers: Writers = {f"input: {name}": partial(stream_checks.record, stimulus=name) for name in STIMULI}
    writers["input: harsh, under random controls"] = stream_checks.harsh_inputs_and_controls
    writers["stream: latency and full rate"] = stream_checks.full_rate
    for gaps, stalls in list(product(stream_checks.GAPS, stream_checks.STALLS))[1:]:
        writers[f"stream: {gaps} gaps, {stalls} stalls"] = partial(stream_checks.traffic, gaps=gaps, stalls=stalls)
    return writers | {
        "reset: in a running stream": partial(stream_checks.reset_in_a_stream, stalls="no"),
        "reset: in a stalled stream": partial(stream_checks.reset_in_a_stream, stalls="long"),
        "reset: in a register access": stream_checks.reset_in_an_access,
        "reset: nothing is taken while it lasts": stream_checks.nothing_taken_in_reset,
    }


def _register_writers(design: Design) -> Writers:
    writers: Writers = {}
    for name, register in registers_of(design).items():
        if register.stored:
            writers[f"register {name}: reset, bits, strobes"] = partial(register_checks.writable, register=register)
            for control in register.controls if writable_bits(design, register).kept else ():
                writers[f"register {name}: effect of {control}"] = partial(
                    register_checks.effect, register=register, control=control
                )
        elif register is not FLAGS:
            writers[f"register {name}: value, read-only"] = partial(register_checks.read_only, register=register)
    for field in FLAGS.fields:
        if design.signals.keys() & {field.name.lower(), f"{field.name.lower()}_saturated"}:
            writers[f"flag {field.name}: raised, cleared"] = partial(register_checks.flag, field=field)
    for kind in register_checks.HANDSHAKES:
        writers[f"bus: {kind}"] = partial(register_checks.handshakes, kind=kind)
    return writers | {"bus: every unmapped address": register_checks.unmapped}


def _option_writers(design: Design) -> Writers:
    writers: Writers = {}
    if design.architecture.leveller:
        writers["leveller: levels, offsets, freezing"] = levels_and_offsets
    if design.architecture.taps:
        writers["front end: the whole delay line"] = stream_checks.whole_delay_line
    if lock := design.architecture.lock:
        writers["lock: gained, lost, held"] = partial(lock_and_fade, window=lock.window_beats)
        if lock.coherent:
            writers["lock: faint light, clipped noise"] = partial(faint_and_clipped, window=lock.window_beats)
        if "REVISION" in design.parameters:
            writers["lock: starved, overloaded"] = partial(starved_and_overloaded, window=lock.window_beats)
    if design.architecture.gears:
        writers["gears: shifted up, kicked down"] = shift_up_and_down
    return writers
