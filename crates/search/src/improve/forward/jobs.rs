//! The initial tasks, as the *jobs* that a dispatcher interleaves.

use htnflex_base::lists::Lists;
use htnflex_hddl::model::ObjectId;

use super::situation::JobId;
use crate::domains::{Binding, Value};
use crate::ground::GroundCalls;
use crate::ids::{IdVec, StateId, id_vec};
use crate::improve::editor::Editor;

pub(super) struct Jobs {
    pub tasks: GroundCalls,
    /// The jobs that must be done before each one starts.
    pub predecessors: Lists<JobId, JobId>,
    /// A *closing* job, such as a van's way home, is planned after all jobs that are not.
    pub closing: Vec<JobId>,
    /// How many jobs have each object as an argument.
    mentions: IdVec<ObjectId, u32>,
}

impl Jobs {
    /// The parameters of the initial network get the first objects that fit. Returns `None` if none do.
    pub fn new(editor: &mut Editor) -> Option<Self> {
        let (space, model) = (&mut editor.space, editor.context.model);
        let root = Some(&model.root).filter(|root| root.is_possible)?;
        let open = space.solve(&root.conditions, root.start.clone(), StateId::INITIAL)?;
        let binding: Binding = open.iter().map(|&it| space.pick(it, 0).into()).collect();
        let tasks = editor.ops.tasks.calls(root, &binding);
        let mut mentions: IdVec<ObjectId, _> = id_vec![0; model.problem.objects.len()];
        for arg in tasks.iter().flat_map(|&task| editor.ops.tasks.args(task)) {
            mentions[arg.object()] += 1;
        }
        let orderings = (root.successors.iter_enumerated())
            .flat_map(|(job, later)| later.iter().map(move |&later| (later, job)));
        Some(Self {
            predecessors: Lists::grouped(tasks.len(), orderings),
            tasks,
            closing: Vec::new(),
            mentions,
        })
    }

    /// Stops counting the arguments of one job.
    pub fn disregard(&mut self, args: &[Value]) {
        for arg in args {
            self.mentions[arg.object()] -= 1;
        }
    }

    /// Whether `object` belongs to one job alone, as an order does. Other jobs then leave its facts alone.
    pub fn is_private(&self, object: Value) -> bool {
        !object.is_open() && self.mentions[object.object()] == 1
    }
}
