"""A deordering stage of one's own: explanation-based order generalization (Kambhampati and Kedar, 1994).

Each need is linked to its earliest achiever that no threat follows, and every threat stays on its side of that link.
"""

import json
import sys
from itertools import pairwise

with open(sys.argv[1], encoding="utf-8") as file:
    steps = json.load(file)

# Each guard goes before the action at its position, and the goal comes last.
placed = [(guard["position"], guard) for guard in steps["guards"]] + list(enumerate(steps["actions"]))
plan = [step for _, step in sorted(placed, key=lambda pair: pair[0])] + [{"id": None, "needs": steps["goal"]}]
edges = [tuple(edge) for edge in steps["hierarchy"]]

for index, step in enumerate(plan):
    for fact in step["needs"]:
        opposite = fact[len("(not ") : -1] if fact.startswith("(not ") else f"(not {fact})"
        threats = [i for i, other in enumerate(plan) if opposite in other.get("effects", [])]
        earlier = [i for i in threats if i < index]
        edges += [(step["id"], plan[i]["id"]) for i in threats if i > index]
        if earlier or fact not in steps["init"]:
            achiever = next(other for other in plan[max(earlier, default=0) :] if fact in other.get("effects", []))
            edges += [(plan[i]["id"], achiever["id"]) for i in earlier] + [(achiever["id"], step["id"])]

# The steps that use one number simply keep their order.
for number in steps["numbers"]:
    edges += pairwise(user["id"] for user in number["users"])

print(json.dumps({"edges": [edge for edge in edges if None not in edge]}))
