import pytest

from tests.cuelock.custom.estimators import Spy


@pytest.fixture(autouse=True)
def fresh_spy(monkeypatch):
    monkeypatch.setattr(Spy, "log", [])
    monkeypatch.setattr(Spy, "answer", None)
