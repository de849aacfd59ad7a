"""Results kept as they arrive, a JSON line each, so that an interrupted sweep resumes."""

import json
import os
from pathlib import Path
from typing import Any

from mpc_core.errors import InputError
from mpc_core.evaluation.trials import Result, Trial

RESULTS_FORMAT = 1

_LINE_START = b'{"format": '
_LONGEST_LINE = 2_000_000  # bytes
_RESULT_KEYS = {"task", "seed", "success", "failure", "duration", "cost", "winners"} | {
    "planner_steps",
    "iteration_ms",
}


class ResultsFile:
    """Only ever appended to. Results of other tasks or settings stay in it, and are not used."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._results: dict[tuple[str, int], Result] = {}
        self._ends_mid_line = False
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: is not a file.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a+b") as file:  # to fail now if it cannot be written
                file.seek(0)
                for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
                    self._ends_mid_line = not line.endswith(b"\n")
                    self._read(line.removeprefix(b"\xef\xbb\xbf").strip(), number)
        except OSError as error:
            raise InputError(f"{path}: cannot hold results: {error.strerror}.") from None

    def get(self, trial: Trial) -> Result | None:
        return self._results.get((trial.fingerprint, trial.seed))

    def add(self, trial: Trial, result: Result) -> None:
        line = json.dumps({"format": RESULTS_FORMAT, "fingerprint": trial.fingerprint, **result})
        try:
            with self._path.open("ab") as file:
                file.write(b"\n" * self._ends_mid_line + line.encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}.") from None
        self._ends_mid_line = False
        self._results[trial.fingerprint, trial.seed] = result

    def _read(self, line: bytes, number: int) -> None:
        try:
            record: Any = json.loads(line)
        except (ValueError, RecursionError):
            if _LINE_START.startswith(line[: len(_LINE_START)]):
                return  # blank, or cut short by a crash: that trial runs again
            record = None
        where = f"{self._path}:{number}"
        if isinstance(record, dict) and "fingerprint" in record:
            if (version := record.pop("format", None)) != RESULTS_FORMAT:
                raise InputError(
                    f"{where}: has format {version}, and this version reads {RESULTS_FORMAT}."
                )
            if record.keys() >= _RESULT_KEYS and isinstance(record["seed"], int):
                self._results[str(record.pop("fingerprint")), record["seed"]] = record
                return
        raise InputError(f"{where}: is not a result of `mpc eval`. Give --results another file.")
