import pytest


@pytest.fixture
def empty_figures(monkeypatch):
    """Our code still builds every figure, but Matplotlib does not render it, which takes as long as a short run.

    This is for tests that repeat a command for its numbers. Each kind of figure is rendered in other tests.
    """
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
