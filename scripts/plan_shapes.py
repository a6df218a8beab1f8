"""Generates long plans, each with its domain and problem."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Union

Tree = Union[str, list["Tree"]]


class Files(NamedTuple):
    domain: Path
    problem: Path
    plan: Path


def write(folder: Path, domain: str, problem: str, plan: list[str]) -> Files:
    folder.mkdir(parents=True, exist_ok=True)
    files = Files(folder / "domain.hddl", folder / "problem.hddl", folder / "plan.txt")
    for path, text in zip(files, (domain, problem, "\n".join(["==>", *plan, "<==", ""]))):
        path.write_text(text)
    return files


def parse(text: str) -> list[Tree]:
    stack: list[list[Tree]] = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", text.lower())):
        if token == "(":
            stack.append([])
        else:
            item: Tree = stack.pop() if token == ")" else token
            stack[-1].append(item)
    return list(stack[0][0])


def spell(tree: Tree, renamed: set[str]) -> str:
    """The tree's text, with `{0}` after each name in `renamed`."""
    if isinstance(tree, str):
        return tree + "_{0}" if tree in renamed else tree
    return "(" + " ".join(spell(item, renamed) if index or isinstance(item, list) else item
                          for index, item in enumerate(tree)) + ")"


def members(tree: Tree) -> list[Tree]:
    """Of a conjunction, or of a single item."""
    return list(tree[1:]) if not tree or tree[0] == "and" else [tree]


def copies(folder: Path, actions: int, source: Files) -> Files:
    """Interleaved renamed copies of a plan whose initial tasks are unordered and have no ids."""
    parts = {str(part[0]): list(part[1:]) for part in parse(source.problem.read_text())[1:]}
    declared = [str(word) for word in parts[":objects"]]
    names = {word for before, word in zip(["", *declared], declared) if "-" not in (before, word)}
    network = dict(zip(map(str, parts[":htn"][::2]), parts[":htn"][1::2]))
    tasks = members(network.get(":tasks") or network[":subtasks"])

    block = source.plan.read_text().lower().split("==>")[1].split("<==")[0]
    lines = [line.split() for line in block.splitlines() if line.strip()]
    root = next(index for index, words in enumerate(lines) if words[0] == "root")
    count = -(-actions // root)

    def for_each_copy(items: list[Tree], separator: str) -> str:
        template = separator.join(spell(item, names) for item in items) + "\n"
        return "".join(template.format(copy) for copy in range(count))

    def line(words: list[str], copy: int) -> str:
        return " ".join(str(int(word) * count + copy) if word.isdigit()
                        else f"{word}_{copy}" if index > 1 and word in names else word
                        for index, word in enumerate(words))

    goal = members(parts[":goal"][0]) if ":goal" in parts else []
    sections = [for_each_copy(parts[":objects"], " "), for_each_copy(tasks, "\n"),
                for_each_copy(parts[":init"], "\n"), for_each_copy(goal, "\n")]
    problem = ("(define (problem copies) (:domain {})\n(:objects {})\n(:htn :tasks (and {}))\n"
               "(:init {})\n(:goal (and {})))\n").format(parts[":domain"][0], *sections)
    turns = [copy for copy in range(count) for _ in range(root)]
    random.Random(0).shuffle(turns)
    remaining: list[Iterator[list[str]]] = [iter(lines) for _ in range(count)]
    plan = [line(next(remaining[copy]), copy) for copy in turns]
    plan.append("root " + " ".join(line(lines[root][1:], copy) for copy in range(count)))
    plan += [line(words, copy) for copy in range(count) for words in lines[root + 1:]]
    return write(folder, source.domain.read_text(), problem, plan)


DEEP = """(define (domain deep) (:requirements :hierarchy :typing :method-preconditions)
(:types cell) (:predicates (at ?c - cell) (next ?a ?b - cell) (last ?c - cell) (lit))
(:task walk :parameters (?c - cell))
(:method go-on :parameters (?a ?b - cell) :task (walk ?a) :precondition (and (at ?a) (next ?a ?b))
  :ordered-subtasks (and (step ?a ?b) (walk ?b)))
(:method stop :parameters (?c - cell) :task (walk ?c) :precondition (and (at ?c) (last ?c) (lit))
  :ordered-subtasks (and))
(:action step :parameters (?a ?b - cell) :precondition (at ?a)
  :effect (and (not (at ?a)) (at ?b) (lit))))
"""


def deep(folder: Path, actions: int) -> Files:
    """One totally ordered recursion, as deep as the plan is long."""
    cells = " ".join(f"c{cell}" for cell in range(actions + 1))
    links = "\n".join(f"(next c{cell} c{cell + 1})" for cell in range(actions))
    problem = (f"(define (problem deep) (:domain deep) (:objects {cells} - cell)\n"
               f"(:htn :tasks (walk c0)) (:init (at c0) (last c{actions})\n{links}))\n")
    plan = [f"{cell} step c{cell} c{cell + 1}" for cell in range(actions)] + [f"root {actions}"]
    plan += [f"{actions + cell} walk c{cell} -> go-on {cell} {actions + cell + 1}" for cell in range(actions)]
    return write(folder, DEEP, problem, [*plan, f"{2 * actions} walk c{actions} -> stop"])


CONNECTED = """(define (domain connected) (:requirements :hierarchy :typing)
(:types job tool) (:predicates (ready ?t - tool))
(:task do :parameters (?j - job))
(:method prepare-then-use :parameters (?j - job ?a ?b - tool) :task (do ?j)
  :ordered-subtasks (and (prepare ?j ?a) (use ?j ?b)))
(:method prepare-then-wear :parameters (?j - job ?a ?b - tool) :task (do ?j)
  :ordered-subtasks (and (prepare ?j ?a) (wear ?j ?b)))
(:method use-then-prepare :parameters (?j - job ?a ?b - tool) :task (do ?j)
  :ordered-subtasks (and (use ?j ?a) (prepare ?j ?b)))
(:action prepare :parameters (?j - job ?t - tool) :effect (ready ?t))
(:action use :parameters (?j - job ?t - tool) :precondition (ready ?t))
(:action wear :parameters (?j - job ?t - tool) :precondition (ready ?t) :effect (not (ready ?t))))
"""
TOOLS = 12


def connected(folder: Path, actions: int) -> Files:
    """Jobs that share a few tools. Most uses of a tool could rely on any of several jobs."""
    rng, jobs = random.Random(0), actions // 2
    ready = {0}
    plan: list[str] = []
    methods: list[str] = []
    for job in range(jobs):
        prepared, used = rng.randrange(TOOLS), rng.choice(sorted(ready))
        steps = [("prepare", prepared), ("use", used)]
        ready.add(prepared)
        kind = rng.random()
        if kind < 0.2 and len(ready) > 1:
            steps[1] = ("wear", used)
            ready.remove(used)
        elif kind < 0.7:
            steps.reverse()
        plan += [f"{2 * job + index} {name} j{job} t{tool}" for index, (name, tool) in enumerate(steps)]
        methods.append(f"{actions + job} do j{job} -> {steps[0][0]}-then-{steps[1][0]} {2 * job} {2 * job + 1}")
    objects = " ".join([*(f"j{job}" for job in range(jobs)), "- job", *(f"t{tool}" for tool in range(TOOLS)), "- tool"])
    tasks = "\n".join(f"(do j{job})" for job in range(jobs))
    problem = (f"(define (problem connected) (:domain connected) (:objects {objects})\n"
               f"(:htn :tasks (and {tasks})) (:init (ready t0)))\n")
    plan.append("root " + " ".join(str(actions + job) for job in range(jobs)))
    return write(folder, CONNECTED, problem, plan + methods)
