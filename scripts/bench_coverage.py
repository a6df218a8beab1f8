#!/usr/bin/env python3
"""Measures how many problems a planner solves, and how long its plans are.

Prints a Markdown table with a row for each domain. Each printed plan is checked again by
`htnflex verify`; exits with 1 if one is refused or a run ends in an error.
"""

import argparse
import csv
import re
import resource
import statistics
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass, fields
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
STATUSES = {0: "solved", 10: "unsolvable", 11: "no-plan", 20: "time-limit", 21: "memory-limit"}


@dataclass
class Run:
    domain: str
    problem: str
    status: str
    cpu_seconds: float
    actions: int | None
    shortest_known: int | None


def problems(folder: Path) -> list[tuple[Path, Path]]:
    """Each problem with `NAME-domain.hddl`, or else with the folder's first domain file."""
    files = sorted(folder.glob("*.[hp]ddl"))
    domains = [file for file in files if "domain" in file.stem]
    own = {file.stem.removesuffix("-domain"): file for file in domains}
    rest = [file for file in files if domains and file not in domains]
    return [(own.get(file.stem, domains[0]), file) for file in rest]


def length(plan: str) -> int:
    actions = re.split(r"^root", plan.split("==>")[-1], flags=re.MULTILINE)[0]
    return sum(1 for line in actions.splitlines() if line.strip())


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(options: argparse.Namespace, files: tuple[Path, Path]) -> Run:
    problem = files[1].resolve()
    flags = ["--planner", options.planner, "--seed", options.seed, "--verifier", "never"]
    flags += ["--time-limit", options.time_limit, "--memory-limit", options.memory_limit]
    run = partial(subprocess.run, capture_output=True, text=True, check=False)
    before = children_cpu()
    planned = run([options.binary, "plan", *flags, "--", *files])
    seconds = children_cpu() - before
    status, actions = STATUSES.get(planned.returncode, "error"), None
    if status == "solved":
        checked = run([options.binary, "verify", "--", *files, "-"], input=planned.stdout)
        if checked.returncode == 0:
            actions = length(planned.stdout)
        else:
            status = "error"
            print(checked.stderr, file=sys.stderr)
    elif status == "error":
        print(planned.stderr, file=sys.stderr)
    known = (options.plans / problem.parent.parent.name / problem.parent.name).glob("*.plan")
    lengths = [length(it.read_text()) for it in known if it.name.startswith(f"{problem.stem}.")]
    print(f"{problem.parent.name}/{problem.stem}: {status}, {seconds:.2f} s", file=sys.stderr)
    shortest = min(lengths, default=None)
    return Run(problem.parent.name, problem.stem, status, round(seconds, 3), actions, shortest)


def row(name: str, runs: list[Run]) -> str:
    times = [run.cpu_seconds for run in runs if run.status == "solved"]
    ratios = [
        run.actions / run.shortest_known
        for run in runs
        if run.actions is not None and run.shortest_known
    ]
    cells = [
        name.replace("|", "\\|"),
        len(runs),
        len(times),
        sum(run.status == "unsolvable" for run in runs),
        f"{statistics.median(times):.2f}" if times else "",
        f"{max(times):.2f}" if times else "",
        f"{statistics.mean(ratios):.2f} ({len(ratios)})" if ratios else "",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    track = SHARED / "ipc2023/partial-order"
    add("track", nargs="?", type=Path, default=track, help="has a folder for each domain")
    add("--plans", type=Path, default=SHARED / "plans", help="has TRACK/DOMAIN/PROBLEM.*.plan")
    add("--domain", action="append", help="only this domain; repeatable")
    add("--first", type=int, help="only this many problems of each domain, by name")
    add("--binary", type=Path, default=ROOT / "target/release/htnflex")
    add("--planner", default="builtin")
    add("--time-limit", default="30s")
    add("--memory-limit", default="8GB")
    add("--seed", default="0")
    add("--jobs", type=int, default=1)
    add("--csv", type=Path, help="also write a row for each problem here")
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"{options.binary} is missing: run `cargo build --release`")
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    options.binary = options.binary.resolve()
    return options


def main() -> int:
    options = parse_options()
    folders = sorted(options.track.glob("*/"))
    chosen = [it for it in folders if not options.domain or it.name in options.domain]
    files = [pair for folder in chosen for pair in problems(folder)[: options.first]]
    if not files:
        sys.exit(f"error: the chosen folders of {options.track} hold no problem")
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = list(pool.map(partial(measure, options), files))
    print("| Domain | Problems | Solved | Unsolvable | Median s | Longest s | Length ratio (n) |")
    print("| --- |" + " ---: |" * 6)
    for domain in dict.fromkeys(run.domain for run in runs):
        print(row(domain, [run for run in runs if run.domain == domain]))
    print(row("All", runs))
    if options.csv:
        with options.csv.open("w", newline="") as file:
            header = [field.name for field in fields(Run)]
            csv.writer(file).writerows([header, *map(astuple, runs)])
    return int(any(run.status == "error" for run in runs))


if __name__ == "__main__":
    sys.exit(main())
