"""What every run of pytest shares. pyproject.toml loads it."""

import gc
import os
import shlex
from pathlib import Path

import pytest

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# The libraries' many objects live to the end, and Python would search them for garbage again and again.
gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """If one of the longest tests came last, the other cores would stand idle."""
    items.sort(key=lambda item: item.get_closest_marker("early") is None)


@pytest.fixture
def quick_verilator_builds(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> None:
    """Most of a small design's build is Verilator's own library. The builds of one run of pytest share it."""
    # For so few clocks, optimising the design's C++ takes longer than it saves, and so does compiling it in parts.
    monkeypatch.setenv("GNUMAKEFLAGS", "OPT_FAST=-O0 VM_PARALLEL_BUILDS=0")
    own = tmp_path_factory.getbasetemp()
    monkeypatch.setenv("FSO_OBJECTS", str(own.parent if "PYTEST_XDIST_WORKER" in os.environ else own))
    monkeypatch.setenv("OBJCACHE", shlex.join(["sh", str(Path(__file__).with_name("object_cache.sh"))]))
