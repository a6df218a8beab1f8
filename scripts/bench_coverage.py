#!/usr/bin/env python3
"""Measures how many problems a planner solves, and how long its plans are.

A track has a folder for each domain, laid out as in IPC 2023 or in potassco/pddl-instances.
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
    time_limit: str

    def is_cut_short(self, full_limit: str) -> bool:
        return self.status == "time-limit" and self.time_limit != full_limit


Runs = dict[tuple[str, str], Run]


def by_number(file: Path) -> list[int | str]:
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", file.name)]


def problems(folder: Path) -> list[tuple[Path, Path]]:
    """Each problem with `NAME-domain.hddl`, or else with the folder's first domain file."""
    files = sorted([*folder.glob("*.[hp]ddl"), *folder.glob("instances/*.pddl")], key=by_number)
    domains = [file for file in files if "domain" in file.stem]
    own = {file.stem.removesuffix("-domain"): file for file in domains}
    rest = [file for file in files if domains and file not in domains]
    return [(own.get(file.stem, domains[0]), file) for file in rest]


def length(plan: str) -> int:
    actions = re.split(r"^(?:root|<==)", plan.split("==>")[-1], flags=re.MULTILINE)[0]
    return sum(1 for line in actions.splitlines() if line.strip() and not line.startswith(";"))


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(options: argparse.Namespace, folder: Path, files: tuple[Path, Path], limit: str) -> Run:
    problem = files[1].resolve()
    flags = ["--planner", options.planner, "--seed", options.seed, "--verifier", "never"]
    flags += ["--time-limit", limit, "--memory-limit", options.memory_limit]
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
    known = (options.plans / folder.resolve().parent.name / folder.name).glob("*.plan")
    lengths = [length(it.read_text()) for it in known if it.name.startswith(f"{problem.stem}.")]
    print(f"{folder.name}/{problem.stem}: {status}, {seconds:.2f} s", file=sys.stderr)
    shortest = min(lengths, default=None)
    return Run(folder.name, problem.stem, status, round(seconds, 3), actions, shortest, limit)


def measure_domain(options: argparse.Namespace, earlier: Runs, folder: Path) -> Runs:
    """Runs the problems from the smallest file to the largest, since that is roughly by difficulty."""
    runs: Runs = {}
    misses = 0
    for files in sorted(problems(folder)[: options.first], key=lambda pair: pair[1].stat().st_size):
        key = folder.name, files[1].stem
        run = earlier.get(key)
        if run is None or run.is_cut_short(options.time_limit):
            if options.patience is None or misses < options.patience:
                run = measure(options, folder, files, options.time_limit)
            else:
                run = run or measure(options, folder, files, options.short_limit)
        misses = misses + 1 if run.status == "time-limit" else 0
        runs[key] = run
    return runs


def read_runs(path: Path) -> Runs:
    with path.open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        (domain, problem): Run(domain, problem, status, float(seconds), count(actions), count(known), limit)
        for domain, problem, status, seconds, actions, known, limit in rows
    }


def count(cell: str) -> int | None:
    return int(cell) if cell else None


def versus(runs: list[Run], earlier: Path) -> str:
    """Compares the lengths of the plans with those in the `--csv` of another program."""
    lengths = {key: run.actions for key, run in read_runs(earlier).items()}
    pairs = [(run.actions, lengths.get((run.domain, run.problem))) for run in runs]
    ratios = [now / before for now, before in pairs if now and before]
    if not ratios:
        return f"No problem has a plan both here and in {earlier}."
    return f"Mean length over that in {earlier}: {statistics.mean(ratios):.4f}, on {len(ratios)} problems."


def row(name: str, runs: list[Run], time_limit: str) -> str:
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
        sum(run.is_cut_short(time_limit) for run in runs),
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
    add("--patience", type=int, help="after this many timeouts in a row, the next problems get --short-limit")
    add("--short-limit", default="2s")
    add("--memory-limit", default="8GB")
    add("--seed", default="0")
    add("--jobs", type=int, default=1, help="how many domains run at a time")
    add("--csv", type=Path, help="also write a row for each problem here")
    add("--resume", action="store_true", help="keep the rows of --csv, but for timeouts under another limit")
    add("--versus", type=Path, help="compare the lengths of the plans with those of an earlier --csv")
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
    if not any(map(problems, chosen)):
        sys.exit(f"error: the chosen folders of {options.track} hold no problem")
    known = read_runs(options.csv) if options.resume and options.csv and options.csv.exists() else {}
    with ProcessPoolExecutor(options.jobs) as pool:
        for measured in list(pool.map(partial(measure_domain, options, known), chosen)):
            known |= measured
    runs = [known[key] for key in sorted(known)]
    print("| Domain | Problems | Solved | Unsolvable | Cut short | Median s | Longest s | Length ratio (n) |")
    print("| --- |" + " ---: |" * 7)
    for domain in dict.fromkeys(run.domain for run in runs):
        print(row(domain, [run for run in runs if run.domain == domain], options.time_limit))
    print(row("All", runs, options.time_limit))
    if options.versus:
        print(f"\n{versus(runs, options.versus)}")
    if options.csv:
        with options.csv.open("w", newline="") as file:
            header = [field.name for field in fields(Run)]
            csv.writer(file).writerows([header, *map(astuple, runs)])
    return int(any(run.status == "error" for run in runs))


if __name__ == "__main__":
    sys.exit(main())
