"""Mechanical faults in Verilog source, planted one at a time or all at once behind a selector."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from fso_combiner.rtl.sources import TOP

FIRST_NUMBER = 0x5A000
"""Fault numbers begin here, so that they can be found in Verilator's C++."""
_LEAST_PER_FILE = 4
_TOKEN = re.compile(r"\d*'s?[bdh]\w+|[$\w]+|<<<?|>>>?|[<>=!]==?|&&|\|\||~[&|]|[-+]:|\S")
_SWAPS = {"+": "-", "-": "+", "*": "+", "&&": "||", "||": "&&", "&": "|", "|": "&", "^": "|", "~&": "~|", "!": ""}
_SWAPS |= {"~": "", "==": "!=", "!=": "==", "<": "<=", "<=": "<", ">": ">=", ">=": ">", ">>>": ">>", "<<": ">>"}
_SWAPS |= {">>": "<<", "1'b0": "1'b1", "1'b1": "1'b0"}
# Indices and replication counts must stay constant.
_CONSTANT = re.compile(r"\[(?:[^\[\]]|\[[^\]]*\])*\]|\{[^{},]*[\w)]\s*\{")
_TERM = r"!?[a-z]\w*(?:\[[^\]]*\])?"
_QUALIFIER = re.compile(rf"(?:(?<=&& )|(?<=\|\| )){_TERM}(?=\s*(?:&&|\|\||\)|$))|(?:^|(?<=\()){_TERM}(?= (?:&&|\|\|))")
_LATE_DELAY = f"""
module fso_late_delay #(parameter FAULT = 0, WIDTH = 1, CLOCKS = 1, FAST_OUTPUT = 0) (
    input wire clk, input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out);
  wire [WIDTH-1:0] on_time;
  reg [WIDTH-1:0] late;
  fso_delay #(.WIDTH(WIDTH), .CLOCKS(CLOCKS)) line (.clk(clk), .in(in), .out(on_time));
  always @(posedge clk) late <= on_time;
  assign out = {TOP}.fault == FAULT ? late : on_time;
endmodule
"""


class Fault(NamedTuple):
    file: str
    start: int
    end: int
    new: str
    name: str
    """Says what changes, and stays the same when other lines do."""
    delay_instance: int | None = None
    """Where the `fso_delay` that this lengthens begins. A parameter cannot be switched, so a register is."""

    def planted(self, text: str) -> str:
        return text[: self.start] + self.new + text[self.end :]


def numbered(name: str, occurrence: int) -> str:
    """Tells apart the faults that have the same description."""
    return name if occurrence == 1 else f"{name} ({occurrence})"


def ranked(faults: Iterable[Fault], seed: int) -> list[Fault]:
    """Shuffled by name, so that an edit elsewhere leaves most of a sample as it was."""
    return sorted(faults, key=lambda fault: hashlib.sha256(f"{seed} {fault.name}".encode()).digest())


def sample(sources: Mapping[str, str], count: int, seed: int) -> list[Fault]:
    """Some from each file, and the rest from anywhere."""
    faults = ranked(all_faults(sources), seed)
    floor = [fault for file in sources for fault in [f for f in faults if f.file == file][:_LEAST_PER_FILE]]
    return sorted(list(dict.fromkeys([*floor, *faults]))[:count])


def all_faults(sources: Mapping[str, str]) -> Iterator[Fault]:
    code = {file: re.sub(r"//.*", lambda comment: " " * len(comment[0]), text) for file, text in sources.items()}
    inputs = {
        file.partition(".")[0]: re.findall(
            r"\w+", " ".join(re.findall(r"\binput +wire +(?:signed +)?(?:\[.*\])?(.*)", text))
        )
        for file, text in code.items()
    }
    for file, text in code.items():
        seen: dict[str, int] = defaultdict(int)
        for place, start, end, variants, instance in _sites(text, inputs):
            for new in variants:
                name = " ".join(f"{file}: {place} {text[start:end]} -> {new}".split())
                seen[name] += 1
                yield Fault(file, start, end, new, numbered(name, seen[name]), instance)


def switchable(sources: Mapping[str, str], faults: Sequence[Fault]) -> dict[str, str]:
    """The sources with all the faults. The top level's `fault` selects one by FIRST_NUMBER plus its position."""
    edits: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
    for number, fault in enumerate(faults, FIRST_NUMBER):
        text, own = sources[fault.file], edits[fault.file]
        if fault.delay_instance is None:
            otherwise = own.get((fault.start, fault.end), f"({text[fault.start : fault.end]})")
            own[fault.start, fault.end] = f"({TOP}.fault == {number} ? ({fault.new}) : {otherwise})"
        else:
            own[fault.delay_instance, text.index("(", fault.delay_instance) + 1] = (
                f"fso_late_delay #(.FAULT({number}), "
            )
    result = {}
    for file, text in sources.items():
        for (start, end), new in sorted(edits[file].items(), reverse=True):
            text = text[:start] + new + text[end:]
        # A process must also wake when the selector changes, or the last fault would linger.
        result[file] = re.sub(r"always @\((?!posedge)[^)]*\)", "always @*", text)
    result[f"{TOP}.v"] = result[f"{TOP}.v"].replace("endmodule", f"integer fault = 0;\nendmodule\n{_LATE_DELAY}")
    return result


def _sites(text: str, inputs: Mapping[str, list[str]]) -> Iterator[tuple[str, int, int, list[str], int | None]]:
    """Each expression that is evaluated as the clock runs, and each delay, with its faulty variants."""
    genvars = {name for names in re.findall(r"genvar (.*);", text) for name in re.findall(r"\w+", names)}
    for target, operator, start, end in _assignments(text):
        held = [f"$signed({target})"] if operator == "<=" else []
        yield f"{target} {operator}", start, end, held + _wrong_values(text[start:end]), None
    for match in re.finditer(r"\bif \(", text):
        start, end = match.end(), _end_of_expression(text, match.end())
        if set(re.findall(r"(?<![$'\w])[a-z]\w*", text[start:end])) - genvars:
            yield "if", start, end, ["1'b0", "1'b1", *_slips(text[start:end])], None
    for instance in re.finditer(r"^ *(fso_\w+) #\([^;]*", text, re.M):
        label = re.findall(r"\)\s+(\w+)(?:\[[^\]]*\])? \(", instance[0])[0]
        for port in re.finditer(r"\.(\w+) ?\(", instance[0]):
            start = instance.start() + port.end()
            end, place = _end_of_expression(text, start), f"{label}.{port[1]}"
            if port[1] in inputs[instance[1]] and port[1] != "clk":
                yield place, start, end, _wrong_values(text[start:end]), None
            elif (instance[1], port[1]) == ("fso_delay", "CLOCKS"):
                yield place, start, end, [f"({text[start:end]}) + 1"], instance.start(1)


def _assignments(text: str) -> Iterator[tuple[str, str, int, int]]:
    depth = resume = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if depth or token[0] not in ("=", "<=") or token.start() < resume:
            continue
        resume = _end_of_expression(text, token.end())
        statement = text[text.rfind(";", 0, token.start()) + 1 : token.start()]
        target = re.findall(r"(\{[^{}]*\}|\w+(?:\[[^\]]*\])*)\s*$", statement)[0]
        if "localparam" not in statement and "unused" not in target:
            yield target, token[0], resume - len(text[token.end() : resume].lstrip()), resume


def _end_of_expression(text: str, start: int) -> int:
    depth = 0
    for position in range(start, len(text)):
        if depth == 0 and text[position] in ");,":
            return position
        depth += (text[position] in "([{") - (text[position] in ")]}")
    raise ValueError(f"an expression does not end: {text[start : start + 40]}")


def _wrong_values(expression: str) -> list[str]:
    """Stuck at zero, the lowest bit inverted, and every slip. The literals are signed so as to keep its sign."""
    if re.fullmatch(r"1'b[01]", expression):
        return list(_slips(expression))
    stuck = [] if expression in ("0", "OKAY") else [f"({expression}) & 1'sb0"]
    return [*stuck, f"({expression}) ^ 2'sb01", *_slips(expression)]


def _slips(expression: str) -> Iterator[str]:
    """One operator or bit exchanged for another, or one term of a condition forgotten."""
    variable = _CONSTANT.sub(lambda match: " " * len(match[0]), expression)
    for token in _TOKEN.finditer(variable):
        if token[0] in _SWAPS:
            yield expression[: token.start()] + _SWAPS[token[0]] + expression[token.end() :]
    for term in _QUALIFIER.finditer(expression):
        before, after = expression[: term.start()], expression[term.end() :]
        yield before + ("1'b1" if before.endswith("&& ") or after.startswith(" &&") else "1'b0") + after
