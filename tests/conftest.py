# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures and settings for all tests."""

import itertools
import json
from pathlib import Path

import hypothesis
import pytest

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The tests that compile take minutes, so they start first, and the others fill the gaps."""
    slow = {item.path for item in items if item.get_closest_marker("builds")}
    items.sort(key=lambda item: item.path not in slow)


@pytest.fixture(autouse=True)
def seeded_sessions(monkeypatch):
    """An adaptive link draws its session from the system, and sends it in its bursts."""
    sessions = itertools.count(0x1234)
    monkeypatch.setattr("secrets.randbelow", lambda _: next(sessions))


@pytest.fixture
def status_clock(monkeypatch):
    """The time by which a receive block's status ages. It stands still until `[0]` is set."""
    now = [0.0]
    monkeypatch.setattr("gnuradio.polarcm.blocks._machinery.packet_rx.monotonic", lambda: now[0])
    return now


@pytest.fixture(scope="session")
def reference_vectors():
    """Values from an independent implementation, which are kept outside the repository."""
    path = Path(__file__).resolve().parents[2] / "shared" / "reference" / "vectors.json"
    if not path.exists():
        pytest.skip("the independent reference vectors are not beside this checkout")
    return json.loads(path.read_text())
