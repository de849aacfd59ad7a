"""The builds take minutes, so they use the time that other tests leave idle, and are used last."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from builds import BUILDS

STARTED = pytest.StashKey[dict]()


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.get_closest_marker("build") is not None)


@pytest.hookimpl(wrapper=True)
def pytest_runtestloop(session):
    items = [] if session.config.option.collectonly else session.items
    wanted = {mark.args[0] for item in items for mark in item.iter_markers("build")}
    with (
        tempfile.TemporaryDirectory(prefix="mpc-builds-") as folder,
        ThreadPoolExecutor(initializer=os.nice, initargs=(19,)) as pool,
    ):
        session.stash[STARTED] = {
            name: pool.submit(BUILDS[name], Path(tempfile.mkdtemp(dir=folder))) for name in wanted
        }
        return (yield)


@pytest.fixture
def built(request):
    """`built(name)` waits for that build and returns its prefix."""
    return lambda name: request.session.stash[STARTED][name].result()
