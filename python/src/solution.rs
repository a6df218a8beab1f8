//! A solution's data and views.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use htnflex::{Error, ExportOptions, Format, Picture, Store};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::convert::{File, Input, Text, json, raise, refuse};
use crate::dispatcher::Dispatcher;
use crate::problem::Problem;
use crate::{options, worker};

#[pyclass(frozen)]
pub struct Solution(pub htnflex::Solution);

#[derive(Deserialize)]
#[expect(clippy::struct_excessive_bools, reason = "each is a keyword argument")]
struct ExportArguments {
    format: String,
    seed: Option<u64>,
    colour_by: Option<String>,
    lanes: Option<String>,
    fit_page: bool,
    width: Option<String>,
    picture: Option<String>,
    title: bool,
    ids: bool,
    with_sequence: bool,
    from_time: Option<String>,
    to_time: Option<String>,
}

#[pymethods]
impl Solution {
    #[staticmethod]
    fn load(py: Python, result: Input) -> PyResult<Self> {
        let load = |_| match result {
            Input::File(path) => htnflex::Solution::load(path),
            Input::Text(text) => htnflex::Solution::from_json(&text),
        };
        worker::run(py, None, load).map(Self)
    }

    /// The figures and names whose size does not depend on the plan's length, as JSON.
    fn summary(&self) -> String {
        let it = &self.0;
        json(&serde_json::json!({
            "orderings": it.orderings(),
            "critical_path": it.critical_path(),
            "flex": it.flex(),
            "makespan": it.makespan(),
            "tardiness": it.tardiness(),
            "optimal": it.is_optimal(),
            "lower_bound": it.lower_bound(),
            "overlap_safe": it.is_overlap_safe(),
            "needs_times": it.needs_times(),
            "htn_solution": it.is_htn_solution(),
            "recovered": it.is_recovered(),
            "stages": it.stage_names().collect::<Vec<_>>(),
            "agents": it.agents(),
            "capacities": it.capacities(),
            "planner": it.planner(),
            "verified_by": it.verified_by(),
            "warnings": it.warnings(),
        }))
    }

    /// The id, name, arguments and agents of each action.
    fn actions(&self) -> Vec<(u64, &str, &[String], Vec<&str>)> {
        let actions = self.0.actions().iter();
        let agents = |id| self.0.agents_of(id).collect();
        (actions.map(|it| (it.id, &*it.name, &*it.args, agents(it.id)))).collect()
    }

    fn edges(&self) -> Vec<(u64, u64)> {
        self.0.edges().collect()
    }

    /// The count's bytes, with the most significant first. Python refuses to read very many decimal digits.
    fn linearizations(&self) -> Option<Vec<u8>> {
        Some(self.0.linearizations()?.to_be_bytes())
    }

    fn schedule(&self) -> String {
        json(&self.0.schedule())
    }

    fn tasks(&self) -> String {
        json(&self.0.tasks())
    }

    fn repair(&self) -> String {
        json(&self.0.repair())
    }

    fn plan_text(&self) -> &str {
        self.0.plan_text()
    }

    fn stage(&self, name: Text) -> PyResult<Self> {
        let Text(name) = name;
        self.0.stage(&name).map(Self).map_err(raise)
    }

    fn dispatcher(&self) -> Dispatcher {
        Dispatcher(self.0.dispatcher())
    }

    fn to_json(&self, py: Python) -> PyResult<String> {
        self.compute(py, |it| Ok(it.to_json()))
    }

    fn decomposition(&self, py: Python, problem: &Problem) -> PyResult<String> {
        let problem = Arc::clone(&problem.0);
        self.compute(py, move |it| Ok(json(&it.decomposition(&problem)?)))
    }

    fn explain(&self, py: Python, pair: Option<(Text, Text)>) -> PyResult<String> {
        self.compute(py, |it| match pair {
            Some((Text(a), Text(b))) => it.explain(a, b),
            None => it.explain_critical_path(),
        })
    }

    /// Returns the export's text and its warnings, and also writes it if `path` is given.
    fn export(
        &self,
        py: Python,
        arguments: Text,
        path: Option<File>,
    ) -> PyResult<(String, Vec<String>)> {
        let Text(arguments) = arguments;
        let given: ExportArguments = options::read("export", &arguments).map_err(raise)?;
        let picture = given.picture.map(|name| named::<Picture>("picture", &name));
        let options = ExportOptions::from(named::<Format>("format", &given.format)?)
            .seed(given.seed)
            .colour_by(given.colour_by)
            .lanes(given.lanes)
            .fit_page(given.fit_page)
            .width(given.width)
            .picture(picture.transpose()?)
            .title(given.title)
            .ids(given.ids)
            .from_time(given.from_time)
            .to_time(given.to_time)
            .with_sequence(given.with_sequence);
        let export = self.compute(py, |it| match path {
            Some(File(path)) => it.export_to(path, options),
            None => it.export(options),
        })?;
        Ok((export.text, export.warnings))
    }

    /// Stores the result. This runs on the caller's thread, so Ctrl-C waits for it and nothing is left
    /// half written.
    fn store(&self, py: Python, folder: File, force: bool) -> PyResult<PathBuf> {
        let store = Store::at(folder.0).replace(force);
        py.detach(|| self.0.clone().store(&store)).map_err(raise)
    }
}

impl Solution {
    /// Runs `work` on a worker thread, so that Ctrl-C can interrupt the wait.
    fn compute<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&htnflex::Solution) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let solution = self.0.clone();
        worker::run(py, None, move |_| work(&solution))
    }
}

/// The value with this `name`. `what` says in an error what it was meant to be.
fn named<T: ValueEnum>(what: &str, name: &str) -> PyResult<T> {
    T::from_str(name, true).map_err(|_| {
        let known = T::value_variants().iter();
        let known: Vec<_> = known.filter_map(T::to_possible_value).collect();
        let known: Vec<_> = known
            .iter()
            .map(clap::builder::PossibleValue::get_name)
            .collect();
        refuse(format!("unknown {what} `{name}`: use {}", known.join(", ")))
    })
}
