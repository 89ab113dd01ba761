"""What every run of pytest shares. pyproject.toml loads it."""

import gc

import pytest

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# The libraries' many objects live to the end, and Python would search them for garbage again and again.
gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """If one of the longest tests came last, the other cores would stand idle."""
    items.sort(key=lambda item: item.get_closest_marker("early") is None)
