"""The wiring of fso_combiner.v: its registers, its saturation flags, and the stages ahead of its core.

A port that has the name of a register or of a word of flags is connected to it. Each stage takes the stream of the
stage before it, and hands another stream to the design behind it. A stage that is switched off becomes wires.
"""

from collections.abc import Iterator
from typing import NamedTuple

from fso_combiner.design import leveller
from fso_combiner.design.build import STAGES_AHEAD
from fso_combiner.design.flags import FLAG_WORDS, FLAGGED
from fso_combiner.design.register_map import STICKY
from fso_combiner.design.registers import COMBINER_MAP
from tools.generate import verilog_parameters
from tools.generate.verilog_parameters import ports_of, wrapped
from tools.generate.verilog_registers import bus_bits, bus_range


class Wiring(NamedTuple):
    """How a stage ahead is built. Its expressions name the parameters as they are ahead of it, in braces."""

    switch: str
    behind: dict[str, str]
    """The parameters that the design behind it has in place of those ahead."""
    ports: dict[str, str]
    """The ports that are not named after their wire. `{behind}_in_data` and the like are the stream behind it."""
    clocks: int = 0
    """By how much it delays the beats. The controls of the design behind it are delayed with them."""
    latency: str = ""
    """The latency from its input on, if it gives the output itself."""


WIRINGS = {
    "converter": Wiring("CONVERTER_FLAG", {}, {}),
    "leveller": Wiring(
        "LEVELLER",
        {"ADC_WIDTH": "LEVELLED_WIDTH"},
        {"levelled_valid": "{behind}_in_valid", "levelled": "{behind}_in_data"},
        clocks=leveller.CLOCKS,
    ),
    "matrix": Wiring(
        "MATRIX",
        {
            "LANES": "1",
            "ADC_WIDTH": "{FRONT_END} != 0 ? {CORRECTED_WIDTH} : {ADC_WIDTH}",
            "FRONT_END": "0",
            "RAIL_DELAYS": "0",
        },
        {"loop_data": "{behind}_in_data", **{name: f"applied_{name}" for name in ("jones", "angle", "weight")}},
        latency="MATRIX_OUTPUT_STAGE",
    ),
}
_STREAM = ("in_valid", "in_data", "out_valid", "out_data")
_WIRED = [register for register in COMBINER_MAP.registers.values() if not register.reads and register.access != STICKY]
_BY_PORT = {register.port or register.name.lower(): register.name.lower() for register in _WIRED}
_BY_PORT |= {name: name for name in ("adapt", "mask", *(word.name for word in FLAG_WORDS))}
_CONTROLS = {"adapt": "4", "mask": "APERTURES"} | {
    r.name.lower(): bus_bits(r) for r in _WIRED if r.stored and r.name.lower() in ports_of("fso_core")
}
"""The core's controls, with their widths."""


class _Link(NamedTuple):
    """The top level's own stream, or the one behind a stage."""

    prefix: str
    parameters: dict[str, str]
    """What stands here for each parameter that a stage has changed."""
    wires: dict[str, str]
    """By port: the register, the flags or the delayed control that is connected to it."""

    def __getitem__(self, parameter: str) -> str:
        return self.parameters.get(parameter, parameter)


def _links() -> list[_Link]:
    links = [_Link("", {}, _BY_PORT)]
    for stage in STAGES_AHEAD:
        wiring = WIRINGS[stage.name]
        changed = {name: f"BEHIND_{stage.name.upper()}_{name}" for name in wiring.behind} | {wiring.switch: "0"}
        late = {port: f"behind_{stage.name}_{port}" for port in _CONTROLS if wiring.clocks}
        links.append(_Link(f"behind_{stage.name}_", links[-1].parameters | changed, links[-1].wires | late))
    return links


def wires() -> Iterator[str]:
    yield from (f"wire {bus_range(register)} {register.name.lower()};" for register in _WIRED)
    yield from (f"wire [{len(word.flags) - 1}:0] {word.name};" for word in FLAG_WORDS)
    yield f"wire [{len(FLAGGED) - 1}:0] flags;"
    for bit, flag in enumerate(FLAGGED):
        sources = (f"{word.name}[{word.flags.index(flag)}]" for word in FLAG_WORDS if flag in word.flags)
        yield f"assign flags[{bit}] = {' | '.join(sources)};  // {flag}"


def register_connections() -> Iterator[str]:
    return wrapped([*(f".{r.name.lower()}({r.name.lower()})" for r in _WIRED), ".saturated(flags)"], 6)


def register_parameters() -> Iterator[str]:
    """The front end's registers have the words of the design behind the leveller."""
    (link,) = (link for link in _links() if link.prefix == "behind_leveller_")
    return verilog_parameters.forwarded(COMBINER_MAP.module, {"ADC_WIDTH": link["ADC_WIDTH"]}, 6)


def core_parameters() -> Iterator[str]:
    return verilog_parameters.forwarded("fso_core", _links()[-1].parameters, 6)


def core_connections() -> Iterator[str]:
    named = {port: _links()[-1].prefix + port for port in _STREAM} | _links()[-1].wires
    return wrapped([f".{port}({named[port]})" for port in ports_of("fso_core") if port in named], 6)


def stages_ahead() -> Iterator[str]:
    links, latency = _links(), "OUTPUT_STAGE"
    for stage, ahead, behind in zip(STAGES_AHEAD, links, links[1:], strict=False):
        wiring = WIRINGS[stage.name]
        for name, value in wiring.behind.items():
            changed = f"({value.format_map(ahead)})" if "?" in value else value.format_map(ahead)
            yield f"localparam {behind[name]} = {wiring.switch} != 0 ? {changed} : {ahead[name]};"
        yield f"wire {behind.prefix}in_valid, {behind.prefix}out_valid;"
        yield f"wire [{behind['LANES']}*APERTURES*4*{behind['ADC_WIDTH']}-1:0] {behind.prefix}in_data;"
        yield f"wire [{behind['LANES']}*4*OUTPUT_WIDTH-1:0] {behind.prefix}out_data;"
        yield from _delayed_controls(stage.name, wiring, ahead, behind) if wiring.clocks else ()
        yield ""
        yield from _stage(stage.instance, wiring, ahead, behind)
        yield ""
    for stage in reversed(STAGES_AHEAD):
        wiring, name = WIRINGS[stage.name], f"FROM_{stage.name.upper()}_CLOCKS"
        if own := wiring.latency or (wiring.clocks and f"{wiring.clocks} + {latency}"):
            yield f"localparam {name} = {wiring.switch} != 0 ? {own} : {latency};"
            latency = name
    yield f"localparam LAST_STAGE = {latency};"


def _delayed_controls(name: str, wiring: Wiring, ahead: _Link, behind: _Link) -> Iterator[str]:
    clocks = f"{wiring.switch} != 0 ? {wiring.clocks} : 0"
    yield f"localparam {name.upper()}_CLOCKS = {clocks};"
    for port, bits in _CONTROLS.items():
        yield f"wire [{bits}-1:0] {behind.wires[port]};"
        yield f"fso_delay #(.WIDTH({bits}), .CLOCKS({name.upper()}_CLOCKS), .FAST_OUTPUT(1))"
        yield f"    {port}_past_{name} (.clk(aclk), .in({ahead.wires[port]}), .out({behind.wires[port]}));"


def _stage(instance: str, wiring: Wiring, ahead: _Link, behind: _Link) -> Iterator[str]:
    (block, name), module = instance.split("."), f"fso_{instance.replace('.', '_')}"
    named = {"clk": "aclk"} | {port: ahead.prefix + port for port in _STREAM} | ahead.wires
    named |= {port: wire.format(behind=behind.prefix[:-1]) for port, wire in wiring.ports.items()}
    wire_of = {port: named.get(port, port) for port in ports_of(module)}
    driven = [wire_of[port] for port, direction in ports_of(module).items() if direction == "output"]
    read = [wire for wire in wire_of.values() if wire not in driven]
    # Beats pass inwards and results outwards, wherever the stage does not give them itself.
    through = {behind.prefix + port: ahead.prefix + port for port in _STREAM[:2]}
    through |= {ahead.prefix + port: behind.prefix + port for port in _STREAM[2:]}
    dropped = [source for wire, source in through.items() if wire in driven and source not in read]

    yield "generate"
    yield f"  if ({wiring.switch} != 0) begin : {block}"
    yield f"    {module} #("
    yield from (f"        {line}" for line in verilog_parameters.forwarded(module, ahead.parameters, 10))
    yield f"    ) {name} ("
    yield from (f"        {line}" for line in wrapped([f".{port}({wire})" for port, wire in wire_of.items()], 10))
    yield "    );"
    yield from (f"    assign {wire} = {source};" for wire, source in through.items() if wire not in driven)
    yield from _unused(dropped)
    yield f"  end else begin : no_{block}"
    yield from (f"    assign {wire} = {source};" for wire, source in through.items())
    yield from (f"    assign {wire} = 0;" for wire in driven if wire not in through)
    in_use = {"aclk", "rst", *through.values(), *(ahead.wires.get(port) for port in ports_of("fso_core"))}
    yield from _unused([wire for wire in read if wire not in in_use])
    yield "  end"
    yield "endgenerate"


def _unused(wires: list[str]) -> list[str]:
    return [f"    wire unused = ^{{{', '.join(wires)}}};"] if wires else []


BLOCKS = {
    "register wires": wires,
    "register parameters": register_parameters,
    "register connections": register_connections,
    "stages ahead": stages_ahead,
    "core parameters": core_parameters,
    "core connections": core_connections,
}
