"""A register map as an AXI4-Lite slave. `registers.v.jinja` has the bus's logic, which every map shares."""

from collections.abc import Iterator
from pathlib import Path

import jinja2

from fso_combiner.design.register_map import COMMAND, MEMORY, READ, STICKY, WRITE, Register, RegisterMap

_TEMPLATE = Path(__file__).with_name("registers.v.jinja")
_PAGE_BITS = 8


def slave(registers: RegisterMap, parameters: str) -> str:
    """The module. `parameters` declares all that the registers' expressions name."""
    every = list(registers.registers.values())
    by_access = {kind: [r for r in every if r.access == kind] for kind in (WRITE, STICKY, COMMAND, MEMORY)}
    bresp, rresp = ("bresp", "rresp") if registers.errors else ("bresp_reg", "rresp_reg")
    template = jinja2.Template(
        _TEMPLATE.read_text(encoding="utf-8"),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    return template.render(
        map=registers,
        parameters=parameters,
        every=every,
        top=registers.address_bits - 1,
        page_bits=_PAGE_BITS,
        stored=by_access[WRITE],
        sticky=by_access[STICKY],
        commands=by_access[COMMAND],
        memories=by_access[MEMORY],
        picked=[r for r in every if r.per_aperture],
        ports=[port for r in sorted(every, key=lambda r: r.access == STICKY) for port in _ports(r)],
        slot=_slot,
        range=_range,
        write=lambda r: "\n".join(_write(r, registers.address_bits, bresp)),
        read=lambda r: _read(r, rresp),
        bresp=bresp,
        rresp=rresp,
    )


def _slot(r: Register) -> str:
    """The bits that it takes in its bus. An aperture's writable word keeps the register's own layout."""
    return "32" if r.stored and r.per_aperture else r.width


def _range(bits: str) -> str:
    return (
        f"[{int(bits) - 1}:0]" if bits.isdigit() else f"[{bits[:-2]}-2:0]" if bits.endswith("-1") else f"[{bits}-1:0]"
    )


def bus_bits(r: Register) -> str:
    return f"APERTURES*{_slot(r)}" if r.per_aperture else r.width


def bus_range(r: Register) -> str:
    return _range(bus_bits(r))


def _ports(r: Register) -> Iterator[tuple[str, str, str]]:
    name = r.name.lower()
    if r.access == MEMORY:
        address = _range(f"$clog2({r.words})")
        yield from (("output wire", address, f"{name}_{side}_address") for side in ("write", "read"))
        yield "output wire", "[3:0]", f"{name}_write_strobes"
        yield "output wire", "[31:0]", f"{name}_write_data"
        yield "input  wire", "[31:0]", f"{name}_read_data"
    elif not r.reads:
        yield "input  wire" if r.access in (READ, STICKY) else "output reg ", bus_range(r), name


def _write(r: Register, address_bits: int, bresp: str) -> Iterator[str]:
    address, word = f"{r.name}_ADDRESS", r.name.lower()
    if r.per_aperture:
        address, word = f"{address} + {{{address_bits - _PAGE_BITS}'d0, m[5:0], 2'd0}}", word + "[m*32+:32]"
    condition = f"write_address_reg == {address}"
    if r.needs:
        condition = f"{r.needs} != 0 && {condition}"
    if r.width != "32":
        condition += ("\n    " if r.needs else " ") + f"&& write_data_reg >> {r.width} == 0"
    bits = "" if _slot(r) == "32" else _range(r.width)
    value = f"{word} & keep_reg{bits} | write_data_reg{bits}" if r.stored else f"write_data_reg{bits}"
    yield from f"if ({condition}) begin".splitlines()
    yield from [f"  {word} <= ({value})", f"      & {r.kept};"] if r.kept else [f"  {word} <= {value};"]
    yield f"  {bresp} <= OKAY;"
    yield "end"


def _read(r: Register, rresp: str) -> str:
    value, bits = r.reads or r.name.lower() + ("_reg" if r.per_aperture or r.access == STICKY else ""), _slot(r)
    if r.access == COMMAND:
        value = "0"
    if r.signed:
        value, bits = f"{{{{(32 - {bits}) {{{value}[{bits}-1]}}}}, {value}}}", "32"
    read = f"rdata{'' if bits == '32' else _range(bits)} <= {value};"
    if r.needs:
        read = f"if ({r.needs} != 0) {read}\n    else {rresp} <= SLVERR;"
    return f"{r.name}_ADDRESS: " + read.replace(" | ", "\n    | ")
