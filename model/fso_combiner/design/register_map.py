"""A register map as data. The Verilog's slave, the C header and the manual's table are made from any such map."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from fso_combiner.config.link import MAX_APERTURES
from fso_combiner.design.register_codecs import Codec, Field

READ, WRITE, STICKY = "read", "read, write", "read, write 1 to clear"
COMMAND, MEMORY = "write 1 to start", "memory"
"""A command's port shows the written bits for one clock, and it reads as zero. A memory is outside the slave."""
APERTURE_PAGE = 4 * MAX_APERTURES
"""A register of each aperture takes this many bytes. The first such page has the registers that exist once."""


class Register(NamedTuple):
    """One register of a map. The strings from `width` to `needs` are Verilog expressions."""

    name: str
    address: int
    access: str
    meaning: str
    fields: tuple[Field, ...] = ()
    per_aperture: bool = False
    """Aperture n is at address + 4n."""
    signed: bool = False
    width: str = "32"
    """The width in bits. Writing a wider value is an error."""
    kept: str = ""
    """A mask of the bits that exist, if not all do. The others ignore a write and read as zero."""
    reset: str = ""
    """Its value after reset, if that is not the parameter NAME_RESET."""
    reads: str = ""
    """The value of a constant."""
    words: str = ""
    """How many words a memory has."""
    needs: str = ""
    """The parameter that builds this register. If that parameter is off, the address is unmapped."""
    port: str = ""
    """The port that it is wired to, if that is not its name in lower case."""
    codec: Codec | None = None
    """For the model of a writable register: how it holds its controls."""
    shows: str = ""
    """For the model of a status register: the state that it holds, if that is not its name in lower case."""
    first_component: int = 0
    """Its fields hold the state's components in order, from this one on."""

    @property
    def stored(self) -> bool:
        return self.access == WRITE

    @property
    def controls(self) -> tuple[str, ...]:
        """The run-time controls that it carries."""
        return self.codec.controls if self.codec else ()


class RegisterMap:
    def __init__(self, module: str, address_bits: int, registers: Iterable[Register], errors: bool = True) -> None:
        """With `errors`, a refused access is answered with SLVERR. Otherwise it raises the output `refused`."""
        self.module, self.address_bits, self.errors = module, address_bits, errors
        in_order = sorted(registers, key=lambda register: register.address)
        self.registers = {register.name: register for register in in_order}
        for register in in_order:
            in_first_page = register.address < APERTURE_PAGE
            takes_pages = register.per_aperture or register.access == MEMORY
            if in_first_page == takes_pages or register.address % (APERTURE_PAGE if takes_pages else 4):
                raise ValueError(f"{register.name} cannot be at {register.address:#x}")
        for register, later in pairwise(in_order):
            if register.address == later.address:
                raise ValueError(f"{register.name} and {later.name} have one address")
        if in_order[-1].address >> address_bits:
            raise ValueError(f"{in_order[-1].name} needs more than {address_bits} address bits")

    def room_words(self, memory: Register) -> int:
        """The most words that a memory can have before it reaches the next register."""
        later = (other.address for other in self.registers.values() if other.address > memory.address)
        return (next(later, 1 << self.address_bits) - memory.address) // 4
