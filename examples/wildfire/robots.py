"""Schedules the wildfire plan, and carries it out on simulated robots that seldom take their stated time.

Usage: python robots.py
"""

import asyncio
import random
from pathlib import Path

import htnflex

HERE = Path(__file__).parent
SECONDS_PER_MINUTE = 0.005


async def perform(action: htnflex.Action, minutes: float) -> int:
    """A real executor would send the action to `action.agents` here, and await their answer."""
    print(f"{', '.join(action.agents)} begins {action}")
    await asyncio.sleep(minutes * random.uniform(0.5, 1.5) * SECONDS_PER_MINUTE)
    print(f"{', '.join(action.agents)} ends {action}")
    return action.id


async def execute(solution: htnflex.Solution) -> None:
    """Starts each action once its predecessors have ended, which is safe however long they take."""
    minutes = {entry.id: entry.duration for entry in solution.schedule or ()}
    dispatcher = solution.dispatcher()
    running: set[asyncio.Task[int]] = set()
    while not dispatcher.is_done():
        while (id := dispatcher.start_next()) is not None:
            running.add(asyncio.create_task(perform(solution.action(id), minutes[id])))
        ended, running = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
        for task in ended:
            dispatcher.finish(task.result())


async def main() -> None:
    files = HERE / "domain.hddl", HERE / "problem.hddl", HERE / "plan.txt"
    # On a thread, so that the event loop goes on meanwhile.
    solution = await asyncio.to_thread(htnflex.deorder, *files, agents="unit", durations=HERE / "durations.csv")
    print(f"The schedule takes {solution.makespan} minutes.")
    await execute(solution)


if __name__ == "__main__":
    asyncio.run(main())
