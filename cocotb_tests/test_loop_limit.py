"""Quartus unrolls at most 5,000 turns of a loop. slang counts the turns in the largest designs that we allow."""

import math

import pytest
from pyslang import ast

from fso_combiner import export_rtl
from fso_combiner.config.hardware import MAX_LANES
from fso_combiner.config.link import MAX_APERTURES
from fso_combiner.rtl.sources import WRAPPER, WRAPPER_FILE
from helpers import configure, edit
from tools.ci.lint_verilog import slang_driver

pytestmark = pytest.mark.long

QUARTUS_TURNS = 5000
LARGEST = dict(
    link_apertures=MAX_APERTURES,
    hardware_lanes=MAX_LANES,
    hardware_exp_table_bits=12,
    bits_q=24,
    bits_fraction=6,
    front_end_mode="set",
    front_end_taps=16,
)
DESIGNS = {
    "robust with Jones alignment": dict(loop_rule="robust", loop_polarization="jones"),
    "predictive": dict(loop_rule="predictive", hardware_pack_weights=True, leveller_enabled=True),
}


def turns_of_loops(export):
    """The most turns of each loop under the wrapper, by its module and its text."""
    driver = slang_driver(export)
    compilation = driver.createCompilation()
    turns, seen = {}, set()

    def count(instance, loop, number):
        name = instance.definition.name, str(loop.syntax.stopExpr).strip()
        turns[name] = max(number, turns.get(name, 0))

    def walk(instance):
        def visit(node):
            if isinstance(node, ast.InstanceSymbol):
                variant = node.definition.name, *(str(parameter.value) for parameter in node.body.parameters)
                if variant not in seen:
                    seen.add(variant)
                    walk(node)
                return ast.VisitAction.Skip
            if isinstance(node, ast.Expression) or getattr(node, "isUninstantiated", False):
                return ast.VisitAction.Skip
            if isinstance(node, ast.GenerateBlockArraySymbol):
                count(instance, node, len(node.entries))
            elif isinstance(node, ast.ForLoopStatement):
                # Every loop has the form `i < bound; i = i + step`, and starts from 0 or more.
                stop, increment = node.stopExpr, node.steps[0].right
                assert (stop.op, increment.op) == (ast.BinaryOperator.LessThan, ast.BinaryOperator.Add)
                bound, step = (int(part.right.eval(ast.EvalContext(instance.body)).value) for part in (stop, increment))
                count(instance, node, math.ceil(bound / step))
            elif isinstance(node, ast.RepeatLoopStatement | ast.WhileLoopStatement):
                pytest.fail(f"{instance.definition.name} has a kind of loop that this test cannot count")
            return ast.VisitAction.Advance

        instance.body.visit(visit)

    walk(compilation.getRoot().lookupName(WRAPPER))
    return turns


@pytest.mark.parametrize("options", DESIGNS.values(), ids=DESIGNS)
def test_no_loop_is_too_long_for_quartus(tmp_path, options):
    turns = turns_of_loops(export_rtl(configure(**LARGEST, **options), tmp_path))
    assert {loop: count for loop, count in turns.items() if count > QUARTUS_TURNS} == {}
    assert len(turns) > 25
    assert max(turns.values()) >= 4 * MAX_LANES


def test_the_count_finds_a_long_loop_of_either_kind(tmp_path):
    rtl = export_rtl(configure(link_apertures=2), tmp_path)
    edit(rtl / "fso_basis.v", "lane < LANES", "lane < 5001 * LANES")
    edit(
        rtl / WRAPPER_FILE,
        "endmodule",
        "genvar g; generate for (g = 0; g < 5002; g = g + 1) begin : a end endgenerate endmodule",
    )
    too_long = {module: count for (module, _), count in turns_of_loops(rtl).items() if count > QUARTUS_TURNS}
    assert too_long == {"fso_basis": 5001, WRAPPER: 5002}
