#!/usr/bin/env python3
"""Recovers the decompositions of bare sequences of actions, as a whole process.

plans   the shared plans stripped to their actions: the judge checks each result, and the orderings are
        compared with those under the plan's own decomposition
corpus  plans of the IPC 2020 corpus; PANDA's verifier must be on PATH for those of its `inval-*` folders
deep    one recursion, as deep as the plan is long
"""

from __future__ import annotations

import argparse
import collections
import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import bench_deorder
import plan_shapes
from bench_deorder import ROOT, Json, Run, cells, header, measure
from plan_shapes import Files

MOST_EXCESS = 0.01
# The corpus's folders, and the share of each that must be recovered.
FOLDERS = {"plans": 0.99, "po-plans": 0.95, "inval-to": 0.0, "inval-po": 0.0}
DEEP_SIZES = (10_000, 100_000)
DEEP_SECONDS, DEEP_MEGABYTES, DEEP_GROWTH = 30, 2048, 15


class Bench(bench_deorder.Bench):
    def stripped(self, files: Files) -> Files:
        """The same actions, as Fast Downward would write them."""
        bare = self.scratch / "bare.plan"
        with files.plan.open() as lines, bare.open("w") as out:
            print("; without a comment, a plan of no actions would be an empty file", file=out)
            next(line for line in lines if "==>" in line)
            for words in (line.replace("(", " ").replace(")", " ").split() for line in lines):
                if words[:1] == ["root"]:
                    break
                if words:
                    print(f"({' '.join(words[1:])})", file=out)
        return files._replace(plan=bare)

    def run(self, verb: str, files: Files, limit: float, *arguments: str) -> Run:
        shutil.rmtree(self.result.parent, ignore_errors=True)
        command = [str(self.options.htnflex.resolve()), verb, *map(str, files), "--time-limit", f"{limit}s"]
        return measure([*command, *arguments], self.scratch / "stdout", 2 * limit + 5)

    def store(self, files: Files, limit: float, *arguments: str) -> Run:
        return self.run("deorder", files, limit, "--verifier", "never", "--out", str(self.result.parent), *arguments)

    def document(self) -> Json:
        return dict(json.loads(self.result.read_text())) if self.result.is_file() else {"status": "killed"}

    def plans(self) -> bool:
        judge = [sys.executable, self.options.shared / "judge" / "judge.py"]
        shared = self.shared_plans()
        pairs: list[tuple[int, int]] = []
        slowest = 0.0
        header("Plan with other orderings, or failed", "With its own", "Recovered")
        for files, row in shared:
            self.store(files, self.options.limit)
            own = self.document()["stages"][-1]["orderings"]
            run = self.store(self.stripped(files), self.options.limit)
            slowest, document = max(slowest, run.seconds), self.document()
            verdict = subprocess.run([*judge, *files[:2], self.result], capture_output=True, check=False)
            if run.exit_code or verdict.returncode or not document["plan"].get("recovered"):
                cells(row["plan"], own, document["status"] if run.exit_code else "refused")
                continue
            pairs.append((own, document["stages"][-1]["orderings"]))
            if pairs[-1][1] != own:
                cells(row["plan"], *pairs[-1])
        before, after = (statistics.mean(side) for side in zip(*pairs, strict=True))
        print(f"\n{len(pairs)} of {len(shared)} recovered and accepted by the judge; the slowest took {slowest:.2f} s")
        print(f"Mean orderings: {after:,.2f}, and {before:,.2f} with their own ({after / before - 1:+.3%})")
        return len(pairs) == len(shared) and after <= before * (1 + MOST_EXCESS)

    def corpus_files(self, plan: Path) -> Files | None:
        """`None` unless the checkout of the domains has both files that the plan names."""
        with plan.open(errors="replace") as lines:
            names = [lines.readline().strip().partition("ipc2020-domains/")[2] for _ in range(2)]
        paths = [self.options.domains.resolve() / name for name in names]
        if not all(path.is_file() for path in paths):
            return None
        domain, problem = sorted(paths, key=lambda path: "domain" not in path.name.lower())
        return Files(domain, problem, plan)

    def second_opinion(self, files: Files) -> bool:
        """Whether PANDA's verifier accepts the stored decomposition."""
        paths = [*files[:2], self.result.with_name("plan.txt")]
        verdict = subprocess.run(["pandaPIparser", "-C", "--verify", *paths], capture_output=True, check=False)
        return b"Plan verification result: true" in verdict.stdout

    def corpus(self) -> bool:
        is_met, notes = True, []
        header("Folder", "Plans", "Without files", "Tried", "Recovered", "Invalid", "Other", "Median s", "Longest s")
        for folder in self.options.folders:
            paths = sorted(path for path in (self.options.corpus.resolve() / folder).rglob("*") if path.is_file())
            usable = [files for files in map(self.corpus_files, paths) if files]
            tried = random.Random(self.options.seed).sample(usable, min(self.options.sample, len(usable)))
            statuses: collections.Counter[str] = collections.Counter()
            seconds = []
            for files in tried:
                seconds.append(self.store(files, self.options.limit, "--stage", "prf").seconds)
                status = self.document()["status"]
                statuses[status] += 1
                name = f"{files.plan.relative_to(self.options.corpus.resolve())} ({files.domain.parent.name})"
                print(name, status, f"{seconds[-1]:.2f}", file=sys.stderr, flush=True)
                if status == "solved" and not FOLDERS[folder]:
                    is_confirmed = self.second_opinion(files)
                    is_met &= is_confirmed
                    notes.append(f"{name}: recovered, and PANDA's verifier {'accepts' if is_confirmed else 'refuses'}")
                elif status != ("solved" if FOLDERS[folder] else "invalid-plan"):
                    notes.append(f"{name}: {status}")
            solved, invalid = statuses["solved"], statuses["invalid-plan"]
            cells(
                folder,
                len(paths),
                len(paths) - len(usable),
                len(tried),
                solved,
                invalid,
                len(tried) - solved - invalid,
                f"{statistics.median(seconds):.2f}",
                f"{max(seconds):.2f}",
            )
            is_met &= solved >= FOLDERS[folder] * len(tried)
        print("", *notes, sep="\n")
        return is_met

    def deep(self) -> bool:
        header("Actions", "Seconds", "Peak MB")
        runs = []
        for actions in DEEP_SIZES:
            files = self.stripped(self.generate(plan_shapes.deep, actions))
            runs.append(sorted(self.store(files, DEEP_SECONDS) for _ in range(3))[1])
            cells(f"{actions:,}", f"{runs[-1].seconds:.2f}", f"{runs[-1].megabytes:,.0f}")
        small, large = runs
        is_in_limits = large.megabytes <= DEEP_MEGABYTES and large.seconds <= DEEP_GROWTH * small.seconds
        return is_in_limits and not (small.exit_code or large.exit_code)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["plans", "corpus", "deep"])
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with plans/ and judge/")
    parser.add_argument(
        "--corpus",
        type=Path,
        default=ROOT.parent / "ipc-2020-plans",
        help="a checkout of panda-planner-dev/ipc-2020-plans",
    )
    parser.add_argument(
        "--domains",
        type=Path,
        default=ROOT.parent / "ipc2020-domains",
        help="a checkout of panda-planner-dev/ipc2020-domains",
    )
    parser.add_argument("--folders", nargs="+", choices=FOLDERS, default=list(FOLDERS), help="of the corpus")
    parser.add_argument("--sample", type=int, default=1_000, help="the most plans drawn from each folder")
    parser.add_argument("--seed", type=int, default=0, help="for the draw")
    parser.add_argument("--limit", type=float, default=10, help="seconds for a plan")
    options = parser.parse_args()
    if not options.htnflex.is_file():
        parser.error(f"{options.htnflex} is missing: run `cargo build --release`")
    for name in {"plans": ["shared"], "corpus": ["corpus", "domains"], "deep": []}[options.part]:
        if not getattr(options, name).is_dir():
            parser.error(f"{getattr(options, name)} is missing: name the folder with --{name}")
    needs_panda = options.part == "corpus" and not all(FOLDERS[folder] for folder in options.folders)
    if needs_panda and not shutil.which("pandaPIparser"):
        parser.error("pandaPIparser is not on PATH: leave the `inval-*` folders out with --folders")
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if getattr(Bench(options, Path(scratch)), options.part)() else 1


if __name__ == "__main__":
    sys.exit(main())
