//! A model without the orderings that its plans do not need.

use std::path::{Path, PathBuf};

use htnflex_base::Finding;
use htnflex_store::files::{Inputs, Ledger};
use serde::Serialize;

use crate::error::Error;
use crate::problem::Problem;

/// What [`Pipeline::relax`](crate::Pipeline::relax) works from. By default it finds a plan itself.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RelaxOptions {
    pub(crate) plan: Option<String>,
    pub(crate) plan_file: Option<PathBuf>,
    pub(crate) keep: Vec<String>,
    pub(crate) others: Vec<Problem>,
}

impl RelaxOptions {
    /// The plan, as a planner prints it.
    pub fn plan(mut self, text: impl Into<String>) -> Self {
        self.plan = Some(text.into());
        self
    }

    /// The plan's file, where no [`plan`](Self::plan) is given.
    pub fn plan_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.plan_file = Some(path.into());
        self
    }

    /// Leaves the method with this name as it is.
    pub fn keep(mut self, method: impl Into<String>) -> Self {
        self.keep.push(method.into());
        self
    }

    /// Adds a problem of the same domain, so that the advice rests on one more plan.
    pub fn also(mut self, problem: Problem) -> Self {
        self.others.push(problem);
        self
    }
}

/// The figures of a plan's best deordering under some model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Freedom {
    /// Ordered pairs of actions.
    pub orderings: u64,
    /// Actions on the longest chain.
    pub critical_path: usize,
    /// The share of pairs of actions that are unordered.
    pub flex: f64,
    /// Whether the orderings are proved fewest.
    pub optimal: bool,
}

/// A model's needless orderings, and its files without them. See [`CAVEAT`](Self::CAVEAT).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Relaxation {
    /// A note for each needless ordering, the most costly first.
    pub findings: Vec<Finding>,
    /// Under the model as it is.
    pub before: Freedom,
    /// Without the needless orderings.
    pub after: Freedom,
    /// How many plans the advice rests on.
    pub plans: usize,
    #[serde(skip)]
    pub(crate) files: [Vec<u8>; 2],
    #[serde(skip)]
    pub(crate) names: [String; 2],
    #[serde(skip)]
    pub(crate) inputs: Vec<PathBuf>,
}

impl Relaxation {
    /// What a user must know before following the advice.
    pub const CAVEAT: &str = "This is advice on the plans seen. An ordering may protect something that \
        the model leaves out, and other problems may need it.";

    /// The domain's file without the needless orderings. All else in it is as it was, byte for byte.
    pub fn domain(&self) -> &[u8] {
        &self.files[0]
    }

    /// The same for the problem's.
    pub fn problem(&self) -> &[u8] {
        &self.files[1]
    }

    /// Writes both files into `folder` under their own names, and returns their paths. Where an input
    /// or a file that htnflex did not write has such a name, the new one takes another.
    ///
    /// # Errors
    /// If the folder cannot be written. It then holds what it held before.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        let inputs = Inputs::new(&self.inputs);
        let mut ledger = Ledger::open(folder.as_ref(), ".htnflex-relax.sha256", &inputs, Vec::new)?;
        let mut paths = Vec::new();
        for (name, bytes) in self.names.iter().zip(&self.files) {
            let name = Path::new(name).file_name().unwrap_or_default();
            let name = ledger.write(&name.to_string_lossy(), |to| to.write_all(bytes))?;
            paths.push(ledger.path(&name));
        }
        ledger.publish()?;
        Ok(paths)
    }
}
