"""Carries the wildfire plan out on simulated robots, and repairs it when an action fails or a robot is lost.

Usage: python robots.py
"""

import random
from dataclasses import dataclass
from pathlib import Path

import htnflex

HERE = Path(__file__).parent
MODEL = HERE / "domain.hddl", HERE / "problem.hddl"


@dataclass
class Report:
    """A robot's word on how an action has ended."""

    time: float
    action: htnflex.Action
    has_failed: bool = False
    lost: tuple[str, ...] = ()


class Fleet:
    """Stands in for real robots, which seldom take their stated time. Two of their actions go wrong."""

    def __init__(self) -> None:
        self.random = random.Random(1)
        self.reports: list[Report] = []
        # The first action of each of these kinds fails, and the robots that are named here are lost with it.
        self.mishaps = {"cut-line crew-2": (), "douse heli-2": ("heli-2",)}

    def send(self, action: htnflex.Action, now: float, minutes: float) -> None:
        end = now + round(minutes * self.random.uniform(0.8, 1.3))
        lost = self.mishaps.pop(f"{action.name} {action.agents[0]}", None)
        self.reports.append(Report(end, action, has_failed=lost is not None, lost=lost or ()))

    def wait(self, until: float | None) -> Report | None:
        """Returns the next report, or `None` if the time `until` comes first."""
        self.reports.sort(key=lambda report: report.time)
        is_due = self.reports and (until is None or self.reports[0].time <= until)
        return self.reports.pop(0) if is_due else None


def execute(solution: htnflex.Solution, fleet: Fleet) -> None:
    """Starts each action as soon as it may start, and repairs the plan after each failure."""
    dispatcher, now = solution.dispatcher(), 0.0
    while not dispatcher.is_done():
        minutes = {row.id: row.duration for row in solution.schedule or ()}
        while (id := dispatcher.start_next(at=now)) is not None:
            print(f"{now:3.0f}  begin {solution.action(id)}")
            fleet.send(solution.action(id), now, minutes[id])

        opening = dispatcher.next_ready_time(now)
        report = fleet.wait(until=opening)
        if report is None:
            now = opening or now
        elif not report.has_failed:
            now = report.time
            print(f"{now:3.0f}  end   {report.action}")
            dispatcher.finish(report.action.id, at=now)
        else:
            now = report.time
            print(f"{now:3.0f}  fail  {report.action}", *(f"({robot} is lost)" for robot in report.lost))
            dispatcher.fail(report.action.id)
            solution = htnflex.repair(*MODEL, solution, dispatcher.log(now, lost=report.lost))
            # The new dispatcher knows what is done and what is still running.
            dispatcher = solution.dispatcher()
            print(f"{now:3.0f}  repaired: the fire should be out at {dispatcher.forecast(now).makespan:.0f}")
    print(f"The fire is out after {now:.0f} minutes.")


def main() -> None:
    solution = htnflex.deorder(*MODEL, HERE / "plan.txt", agents="unit", durations=HERE / "durations.csv")
    print(f"The schedule takes {solution.makespan} minutes.")
    execute(solution, Fleet())


if __name__ == "__main__":
    main()
