"""What a node must still know after its launcher has restarted it."""

from __future__ import annotations

import contextlib
import json
from typing import Any

from mpc_ros import lifeline


class Memory:
    """A small record in the launch's folder. A node that was started by hand has none."""

    def __init__(self, name: str) -> None:
        folder = lifeline.launch_dir()
        self._path = folder / f"{name.strip('/').replace('/', '-')}.json" if folder else None

    def recall(self) -> dict[str, Any]:
        if self._path is not None:
            with contextlib.suppress(OSError, ValueError):
                return dict(json.loads(self._path.read_text()))
        return {}

    def keep(self, record: dict[str, Any]) -> None:
        # No flush to the disk: the record has to outlive a process, not the machine.
        if self._path is not None:
            with contextlib.suppress(OSError):  # a full disk must not stop the robot
                scratch = self._path.with_suffix(".part")
                scratch.write_text(json.dumps(record))
                scratch.replace(self._path)
