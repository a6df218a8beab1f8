"""Generates easy problems of any size, each as the texts of its domain and its problem."""

from pathlib import Path

WILDFIRE = Path(__file__).resolve().parent.parent / "examples/wildfire/domain.hddl"


def each(template: str, count: int) -> str:
    return " ".join(template.format(index, index + 1) for index in range(count))


def wildfire(sectors: int, goal: str = "", keyword: str = ":subtasks") -> tuple[str, str]:
    """The example with 53 crews and 22 helicopters for each 1,000 sectors."""
    crews, helicopters = max(1, 53 * sectors // 1000), max(1, 22 * sectors // 1000)
    problem = f"""(define (problem fire) (:domain wildfire)
  (:objects {each("crew-{}", crews)} - crew {each("heli-{}", helicopters)} - helicopter
    base - place {each("sector-{}", sectors)} - sector)
  (:htn {keyword} (and {each("(put-out sector-{})", sectors)}))
  (:init {each("(at crew-{} base)", crews)} {each("(empty heli-{})", helicopters)} (lake-clear))
  {goal})"""
    return WILDFIRE.read_text(), problem


def wildfire_with_goal(sectors: int) -> tuple[str, str]:
    return wildfire(sectors, f"(:goal (and {each('(out sector-{})', sectors)}))")


def chain(methods: int) -> tuple[str, str]:
    """Each method has an action of its own, which enables the next one, and then the next task."""
    link = """
  (:task t{0}) (:method m{0} :task (t{0}) :ordered-subtasks (and (a{0}) (t{1})))
  (:action a{0} :precondition (p{0}) :effect (and (not (p{0})) (p{1})))"""
    domain = f"""(define (domain chain) (:requirements :hierarchy) (:predicates {each("(p{})", methods + 1)})
  (:task t{methods}) (:method end :task (t{methods}) :subtasks ()) {each(link, methods)})"""
    problem = f"(define (problem p) (:domain chain) (:htn :subtasks (t0)) (:init (p0)) (:goal (p{methods})))"
    return domain, problem


def jobs(count: int, keyword: str = ":subtasks") -> tuple[str, str]:
    """Jobs of two steps each, which share nothing."""
    domain = """(define (domain jobs) (:requirements :hierarchy) (:predicates (begun ?j) (done ?j))
  (:task job :parameters (?j))
  (:method steps :parameters (?j) :task (job ?j) :ordered-subtasks (and (begin ?j) (finish ?j)))
  (:action begin :parameters (?j) :effect (begun ?j))
  (:action finish :parameters (?j) :precondition (begun ?j) :effect (done ?j)))"""
    problem = f"""(define (problem p) (:domain jobs) (:objects {each("j{}", count)})
  (:htn {keyword} (and {each("(job j{})", count)})))"""
    return domain, problem
