#!/usr/bin/env python3
"""Measures how planning, `relax` and recovery grow from 1,000 tasks to 10,000, as a whole process.

Exits with 1 if a run fails, passes its memory, or takes over 20 times as long at ten times the size.
Recovery may refuse the larger size instead.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from bench_deorder import ROOT, Run, cells, header, measure
from problem_shapes import chain, each, jobs, wildfire, wildfire_with_goal

SIZES = (1_000, 10_000)
MOST_GROWTH = 20
REPEATS = 3
SECONDS = 120
INPUT_ERROR = 2


class Case(NamedTuple):
    verb: str
    texts: tuple[str, ...]
    most_megabytes: int = 1_000
    may_be_refused: bool = False


def cases(size: int) -> dict[str, Case]:
    in_turn = ":ordered-subtasks"
    interleaved = each("(begin j{})\n", size) + each("(finish j{})\n", size)
    return {
        "`plan`, wildfire": Case("plan", wildfire(size)),
        "`plan`, wildfire with a goal for each sector": Case("plan", wildfire_with_goal(size)),
        "`plan`, a chain of methods": Case("plan", chain(size), most_megabytes=500),
        "`relax`, ordered jobs that share nothing": Case("relax", jobs(size, in_turn)),
        "`relax`, ordered wildfire": Case("relax", wildfire(size, keyword=in_turn)),
        "`verify`, interleaved jobs without a decomposition": Case(
            "verify", (*jobs(size), interleaved), may_be_refused=True
        ),
    }


def run(program: Path, case: Case) -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, name) for name in ("domain.hddl", "problem.hddl", "plan.txt")[: len(case.texts)]]
        for file, text in zip(files, case.texts, strict=True):
            file.write_text(text)
        flags = {"plan": ["--planner", "builtin", "--verifier", "never"], "relax": ["--planner", "builtin"]}
        command = [str(program), case.verb, *map(str, files), *flags.get(case.verb, [])]
        return sorted(measure(command, Path(scratch, "stdout"), SECONDS) for _ in range(REPEATS))[REPEATS // 2]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    program = parser.parse_args().htnflex.resolve()
    if not program.is_file():
        parser.error(f"{program} is missing: run `cargo build --release`")
    header("Case", *(f"{size:,} tasks" for size in SIZES), "Ratio of the times")
    small_cases, large_cases = map(cases, SIZES)
    is_met = True
    for name, case in large_cases.items():
        small, large = run(program, small_cases[name]), run(program, case)
        is_refused = case.may_be_refused and large.exit_code == INPUT_ERROR
        figures = [f"{it.seconds:.2f} s, {it.megabytes:,.0f} MB" for it in (small, large)]
        has_failed = bool(small.exit_code or (large.exit_code and not is_refused))
        growth = large.seconds / small.seconds
        cells(name, *figures, "failed" if has_failed else "refused" if is_refused else f"{growth:.1f}")
        is_met &= not has_failed and large.megabytes <= case.most_megabytes and growth <= MOST_GROWTH
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
