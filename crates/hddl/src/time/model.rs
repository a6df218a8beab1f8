//! Says how long each ground action takes, and which agents it occupies.
//!
//! A duration comes from the user's table if that has one, and else from the action's cost or its
//! `:duration`. If nothing gives durations, every action takes 1.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::text::quote;
use htnflex_base::time::{DurationRow, Time};
use htnflex_base::{Diagnostic, Error, ErrorKind, MAX_ERRORS};

use super::amount::Instance;
use super::table::Table;
use crate::model::{ActionId, ObjectId, Problem, TypeId};
use crate::plan::{Plan, PlanActionId};
use crate::read::{Names, listed, suggestion};

/// How long any ground action takes, and which objects take part in one action at a time.
pub struct TimeModel<'a> {
    problem: &'a Problem,
    is_agent: IdVec<ObjectId, bool>,
    table: Option<Table>,
    uses_costs: bool,
}

/// The durations and the agents of one plan's actions.
#[derive(Clone, Debug)]
pub struct Timing {
    pub durations: IdVec<PlanActionId, Time>,
    /// The agents that each action occupies, each listed once.
    pub agents: Lists<ObjectId, PlanActionId>,
}

fn refusal(finding: Diagnostic) -> Error {
    Error::new(ErrorKind::Input, vec![finding])
}

impl<'a> TimeModel<'a> {
    /// A model with no agents, in which each action takes 1, or in a durative domain what the
    /// domain says.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            is_agent: id_vec![false; problem.objects.len()],
            table: None,
            uses_costs: false,
        }
    }

    /// Takes durations from the `rows` of a table, where one fits.
    ///
    /// # Errors
    /// If a key fits no action, or stands twice with two durations.
    pub fn with_table(self, rows: &[DurationRow]) -> Result<Self, Error> {
        let table = Some(Table::new(self.problem, rows).map_err(refusal)?);
        Ok(Self { table, ..self })
    }

    /// Takes each action's cost as its duration.
    ///
    /// # Errors
    /// If the domain has no costs, or they cannot be read.
    pub fn with_costs(self) -> Result<Self, Error> {
        if let Some(error) = &self.problem.cost_error {
            return Err(error.clone());
        }
        let mut actions = self.problem.actions.iter();
        if actions.all(|action| action.costs.is_empty()) {
            let finding = Diagnostic::new("the domain has no action costs to take as durations");
            let hint = "a cost is an effect `(increase (total-cost) NUMBER)`";
            return Err(refusal(finding.hint(hint)));
        }
        let uses_costs = true;
        Ok(Self { uses_costs, ..self })
    }

    /// Makes agents of the objects of this type and below it.
    ///
    /// # Errors
    /// If there is no such type.
    pub fn with_agent_type(mut self, name: &str) -> Result<Self, Error> {
        const LISTED: usize = 20;
        let problem = self.problem;
        let types = Names::<TypeId>::of(&problem.types, |kind| &kind.name);
        let kind = types.get(name).ok_or_else(|| {
            let declared = problem.types.iter().filter(|kind| kind.either.is_empty());
            let list = listed(declared.map(|kind| &*kind.name), LISTED);
            let hint = suggestion(name, types.names(), |_| true)
                .unwrap_or_else(|| format!("the domain's types include {list}"));
            refusal(Diagnostic::new(format!("unknown type of agents {}", quote(name))).hint(hint))
        })?;
        for (object, is_agent) in self.is_agent.iter_mut_enumerated() {
            *is_agent |= problem.is_a(object, kind);
        }
        Ok(self)
    }

    /// Makes agents of the objects that a result names.
    ///
    /// # Errors
    /// If there is no such object.
    pub fn with_agents(mut self, names: &[String]) -> Result<Self, Error> {
        let objects = Names::<ObjectId>::of(&self.problem.objects, |object| &object.name);
        for name in names {
            let unknown = || refusal(Diagnostic::new(format!("unknown agent {}", quote(name))));
            self.is_agent[objects.get(name).ok_or_else(unknown)?] = true;
        }
        Ok(self)
    }

    /// Whether durations come from anywhere, so that actions need not take 1.
    pub fn has_durations(&self) -> bool {
        self.table.is_some() || self.uses_costs || self.problem.is_durative()
    }

    pub fn agents(&self) -> impl Iterator<Item = ObjectId> {
        self.is_agent.keys().filter(|&object| self.is_agent[object])
    }

    /// The agents among an action's arguments, each once.
    pub fn agents_among(&self, args: &[ObjectId]) -> impl Iterator<Item = ObjectId> {
        let first = |&(place, arg): &(usize, &ObjectId)| {
            self.is_agent[*arg] && !args[..place].contains(arg)
        };
        args.iter().enumerate().filter(first).map(|(_, &arg)| arg)
    }

    /// The duration of `action` with these arguments.
    ///
    /// # Errors
    /// If the action has no duration, two, or one that cannot be.
    pub fn duration(&self, action: ActionId, args: &[ObjectId]) -> Result<Time, Diagnostic> {
        let problem = self.problem;
        if let Some(table) = &self.table
            && let Some(duration) = table.duration(problem, action, args)?
        {
            return Ok(duration);
        }
        let instance = Instance {
            problem,
            action,
            args,
        };
        match self.table {
            _ if self.uses_costs => instance.cost(),
            _ if problem.is_durative() => instance.duration(),
            None => Ok(Time::ONE),
            Some(_) => {
                let name = &problem[action].name;
                let subject = quote(&problem.spell(name, args));
                let finding = Diagnostic::new(format!("the action {subject} has no duration"));
                Err(finding.hint(format!(
                    "add a row for {} to the table, or one for `*`, which stands for all others",
                    quote(name)
                )))
            }
        }
    }

    /// The durations and the agents of all actions of `plan`.
    ///
    /// # Errors
    /// If an action has no duration, or two. For each declared action, only the first such instance
    /// is named.
    pub fn timing(&self, plan: &Plan) -> Result<Timing, Error> {
        let mut timing = Timing {
            durations: IdVec::with_capacity(plan.actions.len()),
            agents: Lists::default(),
        };
        let (mut reported, mut findings) = (Vec::new(), Vec::new());
        for action in &plan.actions {
            timing.agents.push(self.agents_among(&action.args));
            if reported.contains(&action.action) || findings.len() == MAX_ERRORS {
                continue;
            }
            match self.duration(action.action, &action.args) {
                Ok(duration) => timing.durations.push(duration),
                Err(finding) => {
                    reported.push(action.action);
                    findings.push(finding);
                }
            }
        }
        if findings.is_empty() {
            Ok(timing)
        } else {
            Err(Error::new(ErrorKind::Input, findings))
        }
    }
}
