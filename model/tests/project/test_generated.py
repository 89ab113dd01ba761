import ast
import re
from graphlib import CycleError, TopologicalSorter

import pytest

import fso_combiner
from helpers import ROOT
from tools.generate.sources import generated_files

LAYERS = (
    "base parsing output config design cost link meter model_base golden reference fixed captures calibration "
    "vectors cosim rtl conformance single_run studies paper cli"
).split()
OUTSIDE_THE_LAYERS = {"fso_combiner", "fso_combiner.__main__"}


def test_generated_parts_are_up_to_date():
    stale = [path.name for path, text in generated_files().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run `make generated`"


def imports_by_module(package):
    """For each module, the package's modules that it imports anywhere: in a function, or for annotations alone."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in package.rglob("*.py")
    }
    imports = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imports[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                imports[module] |= {name if name in paths else node.module for name in names}
    return {module: imported & paths.keys() for module, imported in imports.items()}


def test_imports_point_one_way():
    package = ROOT / "model" / "fso_combiner"
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(LAYERS)
    assert {path.name for path in package.glob("*.py")} == {"__init__.py", "__main__.py"}
    imports = imports_by_module(package)
    TopologicalSorter(imports).prepare()
    ranks = {module: LAYERS.index(module.split(".")[1]) for module in imports.keys() - OUTSIDE_THE_LAYERS}
    for module, rank in ranks.items():
        assert not [other for other in imports[module] if ranks.get(other, LAYERS.index("cli")) > rank], module


def test_a_circle_of_annotations_is_found(tmp_path):
    (tmp_path / "a.py").write_text(f"from {tmp_path.name} import b")
    (tmp_path / "b.py").write_text(f"if TYPE_CHECKING:\n    from {tmp_path.name}.a import A")
    with pytest.raises(CycleError):
        TopologicalSorter(imports_by_module(tmp_path)).prepare()


def test_every_public_name_loads_and_is_documented():
    for name in fso_combiner.__all__:
        doc = getattr(fso_combiner, name).__doc__
        assert doc
        assert not doc.startswith(f"{name}("), "a dataclass with no docstring gets its signature for one"


def test_every_verilog_parameter_has_a_comment():
    lines = [line for path in (ROOT / "hdl_ref").rglob("*.v") for line in path.read_text().splitlines()]
    declared = [line for line in lines if line.lstrip().startswith("parameter ")]
    assert len(declared) > 300
    assert not [line for line in declared if "  // " not in line]


def test_what_is_private_to_numba_stays_in_two_files():
    sources = (ROOT / "model" / "fso_combiner").rglob("*.py")
    users = {path.name for path in sources if re.search(r"numba\.(core|np)\b", path.read_text())}
    assert users == {"jit.py", "simd.py"}
