#!/usr/bin/env python3
"""Measures what a campaign adds to each run, and how long resuming and reporting take.

Exits with 1 if a figure misses its target. Run it on an idle machine.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET_OVERHEAD_MS = 20.0
TARGET_SECONDS = 10.0
TARGET_RESUME_SECONDS = 2.0
SAMPLE_RUNS = 200
REPEATS = 3

DOMAIN = """(define (domain chores) (:requirements :hierarchy :typing)
  (:types thing) (:predicates (done ?x - thing))
  (:action do :parameters (?x - thing) :effect (done ?x)))
"""
PIPELINE = "{planner: builtin, verify: {panda: never}}\n"


def problem(number: int) -> str:
    """From 2 to 21 actions, of which some are in a row."""
    actions = range(2 + number % 20)
    objects = " ".join(f"x{i}" for i in actions)
    tasks = " ".join(f"(t{i} (do x{i}))" for i in actions)
    order = " ".join(f"(< t{i - 1} t{i})" for i in actions[1 : number % 23])
    return f"""(define (problem p{number}) (:domain chores) (:objects {objects} - thing)
  (:htn :subtasks (and {tasks}) :ordering (and {order})) (:init))
"""


def write_campaign(folder: Path, problems: int, pipelines: list[str]) -> Path:
    for number in range(problems):
        domain = folder / "benchmarks" / f"d{number // 500}"
        if not domain.exists():
            domain.mkdir(parents=True)
            (domain / "domain.hddl").write_text(DOMAIN)
        (domain / f"p{number}.hddl").write_text(problem(number))
    (folder / "pipeline.yaml").write_text(PIPELINE)
    entries = ", ".join(f"{name}: pipeline.yaml" for name in pipelines)
    config = folder / "campaign.yaml"
    config.write_text(f"benchmarks: [benchmarks]\npipelines: {{{entries}}}\n")
    return config


def timed(command: list[str | Path], expected: str = "") -> float:
    """Wall-clock seconds of a command that must succeed and print `expected`."""
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode != 0 or expected not in done.stdout + done.stderr:
        sys.exit(f"{command} went wrong:\n{done.stdout}{done.stderr[-2000:]}")
    return seconds


def milliseconds_a_run(htnflex: Path, folder: Path) -> tuple[float, float]:
    """The same runs as a campaign, one at a time, and as bare commands."""
    config = write_campaign(folder, SAMPLE_RUNS, ["a"])
    command = [htnflex, "campaign", config, "--out", folder / "out"]
    together = timed(command, f"{SAMPLE_RUNS} solved")
    bare = 0.0
    for file in folder.glob("benchmarks/*/p*.hddl"):
        options = ["--config", folder / "pipeline.yaml", "--out", folder / "bare" / file.stem]
        bare += timed([htnflex, "run", *options, file.with_name("domain.hddl"), file])
    return together / SAMPLE_RUNS * 1000, bare / SAMPLE_RUNS * 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--htnflex", type=Path, help="default: build the release binary")
    parser.add_argument("--runs", type=int, default=10_000, help="to resume and report")
    args = parser.parse_args()
    htnflex: Path = args.htnflex or ROOT / "target/release/htnflex"
    if not args.htnflex:
        subprocess.run(["cargo", "build", "--release", "-p", "htnflex"], cwd=ROOT, check=True)

    with tempfile.TemporaryDirectory() as scratch:
        samples = [milliseconds_a_run(htnflex, Path(scratch, str(i))) for i in range(REPEATS)]
        runs: int = args.runs // 2 * 2
        config, out = write_campaign(Path(scratch), runs // 2, ["a", "b"]), Path(scratch, "out")
        campaign = [htnflex, "campaign", config, "--out", out, f"--jobs={os.cpu_count()}"]
        timed(campaign, f"{runs} solved")
        resuming = [timed(campaign, f"{runs} finished, 0 to do") for _ in range(REPEATS)]
        reporting = [timed([htnflex, "report", out], f"{runs} solved") for _ in range(REPEATS)]

    print(f"medians of {REPEATS}, {os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")
    print(f"a whole run in a campaign: {statistics.median(it[0] for it in samples):.1f} ms")
    missed = False
    for name, values, target, unit in [
        ("overhead a run", [whole - bare for whole, bare in samples], TARGET_OVERHEAD_MS, "ms"),
        (f"resuming {runs} runs", resuming, TARGET_RESUME_SECONDS, "s"),
        (f"reporting {runs} runs", reporting, TARGET_SECONDS, "s"),
    ]:
        median = statistics.median(values)
        print(f"{name}: {median:.2f} {unit} (target: under {target:g} {unit})")
        missed |= median >= target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
