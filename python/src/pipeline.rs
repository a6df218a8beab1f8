//! The jobs that a pipeline does on a problem.

use std::path::PathBuf;
use std::sync::Arc;

use htnflex::{Error, Log, RelaxOptions};
use htnflex_store::result::LogText;
use htnflex_store::status::Failure;
use pyo3::prelude::*;

use crate::convert::{File, Input, Text, json, raise};
use crate::problem::Problem;
use crate::solution::Solution;
use crate::{options, worker};

#[pyclass(frozen)]
pub struct Pipeline {
    inner: htnflex::Pipeline,
    /// A `threading.Event` that cancels the job when it is set.
    cancel: Option<Py<PyAny>>,
}

#[pymethods]
impl Pipeline {
    /// Reads `config`, overrides it with `durations` and `options`, and checks the result. Each option
    /// is the name of a keyword argument with its value as JSON.
    #[new]
    fn new(
        py: Python,
        config: Option<Input>,
        durations: Option<Input>,
        options: Vec<(String, Text)>,
        cancel: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let build = move || -> Result<_, Error> {
            let mut pipeline = match config {
                None => htnflex::Pipeline::default(),
                Some(Input::File(path)) => htnflex::Pipeline::read(path)?,
                Some(Input::Text(text)) => htnflex::Pipeline::from_yaml(&text)?,
            };
            if let Some(table) = durations {
                pipeline = pipeline.durations(options::durations(&table)?);
            }
            for (name, Text(value)) in options {
                pipeline = options::set(pipeline, &name, &value)?;
            }
            let mut checked = Ok(());
            let pipeline = pipeline.with(|config| checked = config.check());
            Ok(checked.map(|()| pipeline)?)
        };
        let inner = py.detach(build).map_err(raise)?;
        Ok(Self { inner, cancel })
    }

    fn run(&self, py: Python, problem: &Problem) -> PyResult<Solution> {
        (self.execute(py, problem, htnflex::Pipeline::run)).map(Solution)
    }

    fn plan(&self, py: Python, problem: &Problem) -> PyResult<Solution> {
        (self.execute(py, problem, htnflex::Pipeline::plan)).map(Solution)
    }

    fn deorder(&self, py: Python, problem: &Problem, plan: Input) -> PyResult<Solution> {
        let solution = self.execute(py, problem, move |pipeline, problem| match plan {
            Input::File(path) => pipeline.deorder_file(problem, path),
            Input::Text(text) => pipeline.deorder(problem, &text),
        });
        solution.map(Solution)
    }

    fn verify(&self, py: Python, problem: &Problem, plan: Input) -> PyResult<Solution> {
        let solution = self.execute(py, problem, move |pipeline, problem| match plan {
            Input::File(path) => pipeline.verify_file(problem, path),
            Input::Text(text) => pipeline.verify(problem, &text),
        });
        solution.map(Solution)
    }

    /// A log that `is_dictionary` has no lines that an error could name.
    fn repair(
        &self,
        py: Python,
        problem: &Problem,
        earlier: &Solution,
        log: Input,
        is_dictionary: bool,
    ) -> PyResult<Solution> {
        let earlier = earlier.0.clone();
        let solution = self.execute(py, problem, move |pipeline, problem| {
            let start = earlier.start();
            let log = match log {
                Input::File(path) => Log::read(&path, start)?,
                Input::Text(text) if is_dictionary => options::read("log", &text)?,
                Input::Text(text) => Log::parse("the log", &text, start)?,
            };
            pipeline.repair(problem, &earlier, &log)
        });
        solution.map(Solution)
    }

    /// Finds the model's orderings that plans do not need. The methods named in `keep` stay as they
    /// are, and `also` has further problems of the same domain to judge by.
    fn relax(
        &self,
        py: Python,
        problem: &Problem,
        plan: Option<Input>,
        keep: Vec<Text>,
        also: Vec<Py<Problem>>,
    ) -> PyResult<Relaxation> {
        let mut options = match plan {
            None => RelaxOptions::default(),
            Some(Input::File(path)) => RelaxOptions::default().plan_file(path),
            Some(Input::Text(text)) => RelaxOptions::default().plan(text),
        };
        options = (keep.into_iter().map(|it| it.0)).fold(options, RelaxOptions::keep);
        let others = also.into_iter().map(|it| (*it.get().0).clone());
        options = others.fold(options, RelaxOptions::also);
        let relaxation = self.execute(py, problem, move |it, problem| it.relax(problem, &options));
        relaxation.map(Relaxation)
    }
}

impl Pipeline {
    /// Runs `job` on a worker thread, with logging and cancelling.
    fn execute<T: Send + 'static>(
        &self,
        py: Python,
        problem: &Problem,
        job: impl FnOnce(&htnflex::Pipeline, &htnflex::Problem) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (pipeline, problem) = (self.inner.clone(), Arc::clone(&problem.0));
        let work = move |link: worker::Link<T>| job(&link.tie(pipeline), &problem);
        worker::run(py, self.cancel.as_ref(), work)
    }
}

#[pyclass(frozen)]
pub struct Relaxation(htnflex::Relaxation);

#[pymethods]
impl Relaxation {
    #[classattr]
    const CAVEAT: &str = htnflex::Relaxation::CAVEAT;

    /// The findings, and the figures with and without the needless orderings, as JSON.
    fn summary(&self) -> String {
        json(&self.0)
    }

    /// The texts of the domain and the problem.
    fn texts(&self) -> PyResult<(String, String)> {
        let text = |bytes: &[u8]| {
            let source = htnflex_base::text::decode("the relaxed file", bytes);
            source
                .map(|it| it.text)
                .map_err(|error| raise(Failure::from(error)))
        };
        Ok((text(self.0.domain())?, text(self.0.problem())?))
    }

    fn write(&self, py: Python, folder: File) -> PyResult<Vec<PathBuf>> {
        py.detach(|| self.0.write(folder.0)).map_err(raise)
    }
}
