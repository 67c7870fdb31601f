import pytest


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """The examples write files."""
    monkeypatch.chdir(tmp_path)
