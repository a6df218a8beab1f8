//! Lists agents and capacities in one form, for the lanes of a chart and for the summary.

use std::collections::{BTreeSet, HashMap, HashSet};

use htnflex_base::time::Time;
use htnflex_store::result::{Document, Plan, Resource};

/// The agents, then the resources that `plan` uses, and then the idle objects that have a capacity.
pub fn resources(document: &Document, plan: &Plan) -> Vec<Resource> {
    let used: HashSet<_> = plan.resources.iter().map(|it| &it.name).collect();
    let idle = (document.capacities.iter()).filter(|(name, _)| !used.contains(name));
    let idle = idle.map(|(name, &capacity)| Resource {
        name: name.clone(),
        capacity: u64::from(capacity).into(),
        uses: Vec::new(),
    });
    let mut all = as_agents(&document.agents, plan);
    all.extend(plan.resources.iter().cloned().chain(idle));
    all
}

/// Each of `objects` as a resource of the capacity 1, which is held by the actions that name it.
pub fn as_agents(objects: &[impl AsRef<str>], plan: &Plan) -> Vec<Resource> {
    let names = || objects.iter().map(AsRef::as_ref);
    let places: HashMap<&str, usize> = names().zip(0..).collect();
    let idle = |name: &str| Resource {
        name: name.to_owned(),
        capacity: Time::ONE,
        uses: Vec::new(),
    };
    let mut agents: Vec<_> = names().map(idle).collect();
    for action in &plan.actions {
        let owners = action.args.iter().filter_map(|it| places.get(it.as_str()));
        for &place in owners.collect::<BTreeSet<_>>() {
            agents[place].uses.push((action.id, Time::ONE));
        }
    }
    agents
}
