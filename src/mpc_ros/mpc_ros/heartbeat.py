"""Tells the launcher that the planner is alive, for as long as it is not stuck."""

from __future__ import annotations

import threading
import time

from mpc_ros import lifeline

_BEAT_PERIOD = 0.25  # s


class Heartbeat:
    """Beats from a thread, as one sound plan may take longer than the launcher waits."""

    def __init__(self, seconds: float) -> None:
        self.expect_within(seconds)
        threading.Thread(target=self._beat, daemon=True).start()

    def expect_within(self, seconds: float) -> None:
        """Stop beating unless this is called again within `seconds`."""
        self._deadline = time.monotonic() + seconds

    def _beat(self) -> None:
        while True:
            if time.monotonic() < self._deadline:
                lifeline.beat()
            time.sleep(_BEAT_PERIOD)
