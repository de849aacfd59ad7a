"""What a task's trials add up to."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Any

from mpc_core.evaluation.trials import Result

CONFIDENCE = 0.95


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's score interval of a success rate, which stays honest at 0 and at 100%."""
    z = statistics.NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (successes + z * z / 2) / (trials + z * z)
    spread = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4) / (trials + z * z)
    return (centre - spread if successes else 0.0, centre + spread if successes < trials else 1.0)


def summarise(results: Sequence[Result]) -> dict[str, Any]:
    """`duration` is that of the successes, as in the paper. All else covers every trial."""
    successes = [result for result in results if result["success"]]
    seconds = sum(result["duration"] for result in results)
    winners: Counter[str] = Counter()
    for result in results:
        winners.update(result["winners"])
    summary = {
        "task": results[0]["task"],
        "trials": len(results),
        "successes": len(successes),
        "success_rate": len(successes) / len(results),
        "interval": wilson_interval(len(successes), len(results)),
        "duration": _spread([result["duration"] for result in successes]),
        "cost": _spread([result["cost"] for result in results]),
        "winners": {kind: count / winners.total() for kind, count in winners.most_common()},
        "planner_steps_per_second": sum(r["planner_steps"] for r in results)
        / (seconds or math.inf),
        "iteration_ms": statistics.median(result["iteration_ms"] for result in results),
    }
    if "real_time_factor" in results[0]:
        summary["real_time_factor"] = _spread([result["real_time_factor"] for result in results])
        summary["late_share"] = sum(r["late_splines"] for r in results) / (winners.total() or 1)
    return summary | {"results": list(results)}


def _spread(values: Sequence[float]) -> dict[str, float] | None:
    if not values:
        return None
    mean = math.fsum(values) / len(values)
    return {
        "mean": mean,
        "deviation": math.hypot(*(value - mean for value in values))
        / math.sqrt(max(len(values) - 1, 1)),
        "min": min(values),
        "max": max(values),
    }
