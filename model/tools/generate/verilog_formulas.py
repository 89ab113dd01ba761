"""The formulas of the pipeline's stages, as the Verilog's local parameters."""

import ast
from collections.abc import Iterator

from fso_combiner.design.formulas import Formulas

LINE_LENGTH = 120
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Eq: "==", ast.Gt: ">", ast.Lt: "<"}
_ADDERS = "({} + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK"


def declarations(formulas: Formulas) -> dict[str, str]:
    return dict(_declarations(formulas))


def _declarations(formulas: Formulas) -> Iterator[tuple[str, str]]:
    for line in formulas.text.splitlines():
        (assignment,) = ast.parse(line).body
        assert isinstance(assignment, ast.Assign), line
        first, *aliases = map(ast.unparse, assignment.targets)
        start, value = f"  localparam {first} =", _verilog(assignment.value)
        comment = "".join(f"  // {text}" for text in line.split("  # ")[1:])
        in_one_line = f"{start} {value};{comment}"
        yield first, in_one_line if len(in_one_line) <= LINE_LENGTH else f"{start}{comment}\n      {value};"
        yield from ((alias, f"  localparam {alias} = {first};") for alias in aliases)


def _verilog(node: ast.expr) -> str:
    match node:
        case ast.Name() | ast.Constant():
            return ast.unparse(node)
        case ast.BinOp(left, ast.Add() | ast.Sub() as operator, right):
            return f"{_inner(left)} {_OPERATORS[type(operator)]} {_operand(right)}"
        case ast.BinOp(left, operator, right):
            return f"{_operand(left)} {_OPERATORS[type(operator)]} {_operand(right)}"
        case ast.Compare(left, [comparison], [right]):
            return f"{_inner(left)} {_OPERATORS[type(comparison)]} {_inner(right)}"
        case ast.IfExp(test, then, otherwise):
            condition = f"{test.id} != 0" if isinstance(test, ast.Name) else _verilog(test)
            return f"{condition} ? {_inner(then)} : {_inner(otherwise)}"
        case ast.Call(ast.Name("max" | "min" as function), [first, second]):
            a, b = _inner(first), _inner(second)
            return f"{a} {'>' if function == 'max' else '<'} {b} ? {a} : {b}"
        case ast.Call(ast.Name("adders"), [count]):
            return _ADDERS.format(_inner(count))
        case ast.Call(ast.Name("clog2"), [terms]):
            return f"$clog2({_verilog(terms)})"
        case ast.Call(ast.Name("tree"), [terms]):
            return _ADDERS.format(f"$clog2({_verilog(terms)})")
    raise ValueError(f"a formula cannot have {ast.unparse(node)}")


def _inner(node: ast.expr) -> str:
    """With brackets round a choice."""
    text = _verilog(node)
    return f"({text})" if "?" in text and not isinstance(node, ast.BinOp) else text


def _operand(node: ast.expr) -> str:
    """With brackets round a sum too."""
    is_sum = isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Mult)
    return f"({_verilog(node)})" if is_sum else _inner(node)
