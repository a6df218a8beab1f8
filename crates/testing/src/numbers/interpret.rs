//! Tries every way in which the starts and ends of some actions can follow each other.

use std::collections::HashSet;

use super::{END, Method, Predecessors, Rules, START, State, THROUGHOUT, World};

/// A point of one execution. Each set has a bit for each action, or for each task.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    state: State,
    started: u32,
    ended: u32,
    /// The tasks whose method's precondition has held at a moment that the hierarchy allows.
    enabled: u32,
}

/// The executions of one method for each task.
struct Executions<'a> {
    world: &'a World,
    methods: Vec<&'a Method>,
    order: &'a Predecessors,
    may_overlap: bool,
    rules: Option<&'a Rules<'a>>,
}

fn set(actions: &[usize]) -> u32 {
    actions.iter().fold(0, |set, action| set | 1 << action)
}

impl Executions<'_> {
    fn actions(&self) -> impl Iterator<Item = usize> {
        self.methods
            .iter()
            .flat_map(|method| &method.actions)
            .copied()
    }

    /// Notes which preconditions of methods hold at `point`.
    fn enabling(&self, mut point: Point) -> Point {
        for (index, (task, method)) in self.world.tasks.iter().zip(&self.methods).enumerate() {
            let is_done = |&other: &usize| set(&self.methods[other].actions) & !point.ended == 0;
            let holds = method
                .precondition
                .iter()
                .all(|own| own.holds(&point.state));
            point.enabled |= u32::from(holds && task.after.iter().all(is_done)) << index;
        }
        point
    }

    fn happen(&self, action: usize, moment: usize, state: &State) -> Option<State> {
        (self
            .rules
            .iter()
            .all(|rules| rules.allow(action, moment, state)))
        .then_some(())?;
        self.world.actions[action].moments[moment].after(state)
    }

    /// Starts or ends `action`. Returns `None` if anything fails.
    fn advance(&self, mut point: Point, action: usize) -> Option<Point> {
        if point.started >> action & 1 == 0 {
            let (task, method) = (self.methods.iter().enumerate())
                .find(|(_, method)| method.actions.contains(&action))?;
            let earlier = method.actions.split(|&own| own == action).next()?;
            (point.enabled >> task & 1 == 1 && set(earlier) & !point.ended == 0).then_some(())?;
            self.world.actions[action].duration.value(&point.state)?;
            point.state = self.happen(action, START, &point.state)?;
            point.started |= 1 << action;
        } else {
            point.state = self.happen(action, END, &point.state)?;
            point.ended |= 1 << action;
        }
        let mut load = 0;
        for running in self
            .actions()
            .filter(|own| (point.started ^ point.ended) >> own & 1 == 1)
        {
            self.happen(running, THROUGHOUT, &point.state)?;
            load += u32::from(self.world.actions[running].uses_oven);
        }
        (load <= self.world.capacity).then_some(())?;
        Some(if self.may_overlap || point.started == point.ended {
            self.enabling(point)
        } else {
            point
        })
    }

    /// Whether some execution succeeds, or with `outcome` false whether one fails.
    fn have(&self, outcome: bool) -> bool {
        let first = self.enabling(Point {
            state: self.world.initial,
            started: 0,
            ended: 0,
            enabled: 0,
        });
        let (mut todo, mut seen) = (vec![first], HashSet::new());
        while let Some(point) = todo.pop() {
            let running = point.started ^ point.ended;
            let is_next = |&action: &usize| {
                let is_ready =
                    self.order[action] & !point.ended == 0 && point.ended >> action & 1 == 0;
                is_ready && (self.may_overlap || running == 0 || running == 1 << action)
            };
            let is_complete = self.actions().all(|action| point.ended >> action & 1 == 1);
            if is_complete && self.world.goal.iter().all(|own| own.holds(&point.state)) == outcome {
                return true;
            }
            for action in self.actions().filter(is_next) {
                match self.advance(point, action) {
                    Some(next) => todo.extend(seen.insert(next).then_some(next)),
                    None if !outcome => return true,
                    None => {}
                }
            }
        }
        false
    }
}

impl World {
    /// Whether every execution of the plan's actions in this `order` solves the problem and keeps the
    /// `rules`. An overlap must also keep the capacity.
    pub fn always_works(
        &self,
        order: &Predecessors,
        may_overlap: bool,
        rules: Option<&Rules>,
    ) -> bool {
        let executions = Executions {
            world: self,
            methods: self.tasks.iter().map(|task| &task.methods[0]).collect(),
            order,
            may_overlap,
            rules,
        };
        rules.is_none_or(|rules| rules.keeps_sides(order)) && !executions.have(false)
    }

    /// Whether some choice of methods has a solution. With a `sequence`, it must be that one.
    pub fn has_solution(&self, sequence: Option<&[usize]>) -> bool {
        let mut order = vec![0; self.actions.len()];
        for pair in sequence.unwrap_or_default().windows(2) {
            order[pair[1]] = 1 << pair[0];
        }
        (0..1_usize << self.tasks.len()).any(|choice| {
            let tasks = self.tasks.iter().enumerate();
            let methods = tasks.map(|(index, task)| task.methods.get(choice >> index & 1));
            let Some(methods) = methods.collect() else {
                return false;
            };
            let executions = Executions {
                world: self,
                methods,
                order: &order,
                may_overlap: false,
                rules: None,
            };
            let actions: Vec<_> = executions.actions().collect();
            sequence.is_none_or(|own| own.len() == actions.len() && set(own) == set(&actions))
                && executions.have(true)
        })
    }
}
