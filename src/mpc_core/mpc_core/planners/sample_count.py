"""Fitting the number of samples to the wall time that a plan may take."""

_SHARE = 0.75  # of the budget; the rest absorbs the jitter of contacts and of the scheduler
_RANGE = 4  # times more or fewer than the setting
_RISE, _FALL = 0.5, 0.05  # a slow plan is believed at once, a quick one only in time


class SampleCount:
    def __init__(self) -> None:
        self._seconds_each: float | None = None

    def choose(self, setting: int, most: int, budget: float | None) -> int:
        """With no `budget` in seconds, the `setting` itself: lockstep must not depend on speed."""
        if budget is None or self._seconds_each is None:
            return setting
        fewest = max(setting // _RANGE, min(setting, 4))
        affordable = int(min(_SHARE * budget / self._seconds_each, _RANGE * setting, most))
        return max(affordable, fewest)

    def record(self, samples: int, seconds: float) -> None:
        each, before = max(seconds, 1e-9) / samples, self._seconds_each
        if before is not None:
            # One stall of the machine must not starve the next second of plans.
            each = before + (_RISE if each > before else _FALL) * (min(each, 2 * before) - before)
        self._seconds_each = each
