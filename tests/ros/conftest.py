"""Fixtures for tests that drive real node processes over DDS. See `harness.py`."""

from collections.abc import Iterator

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Graph


@pytest.fixture
def graph(tmp_path) -> Iterator[Graph]:
    """An empty graph for one test."""
    with Graph(tmp_path) as fresh:
        yield fresh


@pytest.fixture(scope="module")
def module_graph(tmp_path_factory) -> Iterator[Graph]:
    """An empty graph that a module's tests share."""
    with Graph(tmp_path_factory.mktemp("graph")) as shared:
        yield shared
