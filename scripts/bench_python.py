#!/usr/bin/env python3
"""Measures the installed Python package: what a call adds to the library's time, two threads, and Ctrl-C."""

import json
import os
import signal
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench_deorder import ROOT, cells, header
from plan_shapes import deep

import htnflex

CALLS = 500
LONG_PLAN = 100_000
EXAMPLE = [ROOT / "examples" / "wildfire" / name for name in ("domain.hddl", "problem.hddl", "plan.txt")]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def added_time() -> float:
    """A call's time, less what its result says that the library took."""
    start = time.perf_counter()
    solution = htnflex.deorder(*EXAMPLE, verifier="never")
    whole = time.perf_counter() - start
    times = json.loads(solution.to_json())["times"]
    return float(whole - times["reading"] - times["total"])


def time_to_stop(work: Callable[[], object], after: float) -> float:
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.perf_counter()
    try:
        work()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    raise SystemExit("the call ended before the signal")


def main() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    added = statistics.median(added_time() for _ in range(CALLS))
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        files = deep(Path(scratch), LONG_PLAN)

        def deorder(_: object = None) -> None:
            htnflex.deorder(*files, verifier="never", threads=1)

        alone = min(seconds(deorder) for _ in range(3))
        together = min(seconds(lambda: list(pool.map(deorder, range(2)))) for _ in range(3))
        stops = [time_to_stop(deorder, alone * share) for share in (0.1, 0.3, 0.6)]
    stops.append(time_to_stop(lambda: htnflex.run(*EXAMPLE[:2], stages=[{"kind": "improve", "time": 60}]), 1))
    header("Added to a call, ms", "One long plan, s", "Two on two threads, s", "Slowest Ctrl-C, s")
    cells(*(f"{figure:.2f}" for figure in (added * 1000, alone, together, max(stops))))


if __name__ == "__main__":
    main()
