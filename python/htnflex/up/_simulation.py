"""The states along a plan, which give the exact value of a duration that reads a changing fluent.

unified-planning's own simulator takes no durative actions.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from unified_planning.model import DurativeAction, Effect, Fluent, FNode, InstantaneousAction, Problem, UPState
from unified_planning.model.walkers import StateEvaluator
from unified_planning.plans import ActionInstance

from ._expressions import fluents_in


def ground(node: FNode, instance: ActionInstance | None) -> FNode:
    """The expression with the instance's arguments in place of its action's parameters."""
    if instance is None:
        return node
    binding: dict[Any, Any] = dict(zip(instance.action.parameters, instance.actual_parameters, strict=True))
    grounded: FNode = node.substitute(binding)
    return grounded


class Simulation:
    """Applies the actions of a plan in turn, each as its start and then its end."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._evaluator = StateEvaluator(problem)
        self._state = UPState(dict(problem.explicit_initial_values), problem)

    def value(self, node: FNode, instance: ActionInstance | None = None) -> FNode:
        """The constant that an expression of the action, or a ground one, stands for now."""
        return self._evaluator.evaluate(ground(node, instance), self._state)

    def allows(self, instance: ActionInstance, fluents: set[Fluent]) -> bool:
        """Whether those conditions of the action hold now that read any of the `fluents`."""
        action, conditions = instance.action, []
        if isinstance(action, InstantaneousAction):
            conditions = action.preconditions
        elif isinstance(action, DurativeAction):
            conditions = [it for group in action.conditions.values() for it in group]
        return all(self.value(it, instance).is_true() for it in conditions if fluents_in([it]) & fluents)

    def apply(self, instance: ActionInstance) -> None:
        action = instance.action
        if isinstance(action, InstantaneousAction):
            self.happen(action.effects, instance)
        elif isinstance(action, DurativeAction):
            for timing in sorted(action.effects, key=lambda timing: timing.is_from_end()):
                self.happen(action.effects[timing], instance)

    def happen(self, effects: Iterable[Effect], instance: ActionInstance | None = None) -> None:
        """Applies simultaneous effects of the action, or timed ones."""
        manager = self._problem.environment.expression_manager
        changes: dict[FNode, FNode] = {}
        for effect in (it for lifted in effects for it in lifted.expand_effect(self._problem)):
            if self.value(effect.condition, instance).is_true():
                target = effect.fluent.fluent()(*(self.value(arg, instance) for arg in effect.fluent.args))
                value = self.value(effect.value, instance)
                if not effect.is_assignment():
                    old = changes[target] if target in changes else self._state.get_value(target)
                    amount = value.constant_value() * (1 if effect.is_increase() else -1)
                    value = manager.Real(Fraction(old.constant_value() + amount))
                # An atom that is both deleted and added is added.
                if not (value.is_false() and target in changes):
                    changes[target] = value
        self._state = self._state.make_child(changes)
