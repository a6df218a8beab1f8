//! The dispatcher, which Python's users call directly.

use htnflex::Time;
use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::convert::{Text, json, refuse};

/// Tracks one execution of an order. It runs nothing and never blocks.
///
/// Actions go by their ids. A call that does not fit raises `Error` and changes nothing.
/// If the solution `needs_times`, a call that takes `at` needs it: the time since the plan's beginning.
#[pyclass(module = "htnflex")]
pub struct Dispatcher(pub htnflex::Dispatcher);

/// An action's id. A number that does not fit raises the package's own error, as any other unknown id
/// does.
#[derive(Clone, Copy)]
struct Id(u64);

impl FromPyObject<'_, '_> for Id {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        value.extract().map(Self).map_err(|error: PyErr| {
            if error.is_instance_of::<PyOverflowError>(value.py()) {
                return refuse("there is no action with an id below 0 or beyond 64 bits");
            }
            error
        })
    }
}

/// A time since the plan's beginning.
#[derive(Clone, Copy)]
struct At(Time);

impl FromPyObject<'_, '_> for At {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        let number: f64 = value.extract()?;
        let unfit = || refuse(format!("{number} is no time: give a number from 0 up"));
        Time::from_f64(number).map(Self).ok_or_else(unfit)
    }
}

/// Several texts, or one that stands for a list of one.
#[derive(Default)]
struct Texts(Vec<String>);

impl FromPyObject<'_, '_> for Texts {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        let text = |item: &Bound<PyAny>| item.extract().map(|Text(text)| text);
        if value.is_instance_of::<PyString>() {
            return Ok(Self(vec![text(&value)?]));
        }
        value
            .try_iter()?
            .map(|item| text(&item?))
            .collect::<PyResult<_>>()
            .map(Self)
    }
}

impl Texts {
    fn borrowed(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }
}

#[pymethods]
impl Dispatcher {
    /// The actions that may start now. With a schedule, the most urgent comes first.
    #[pyo3(signature = (at=None))]
    fn ready(&self, at: Option<At>) -> PyResult<Vec<u64>> {
        self.0.check(at.is_some()).map_err(refuse)?;
        Ok(match at {
            Some(At(now)) => self.0.ready_at(now).collect(),
            None => self.0.ready().collect(),
        })
    }

    /// The first time after `at` when a window opens for an action that waits for nothing else, or `None`.
    fn next_ready_time(&self, at: At) -> PyResult<Option<f64>> {
        self.0.check(true).map_err(refuse)?;
        Ok(self.0.next_ready_time(at.0).map(Time::as_f64))
    }

    /// Marks a ready action as running.
    #[pyo3(signature = (id, at=None))]
    fn start(&mut self, id: Id, at: Option<At>) -> PyResult<()> {
        match at {
            Some(At(time)) => self.0.start_at(id.0, time).map_err(refuse),
            None => self.0.start(id.0).map_err(refuse),
        }
    }

    /// Starts the first ready action and returns it, or `None` if none is ready.
    #[pyo3(signature = (at=None))]
    fn start_next(&mut self, at: Option<At>) -> PyResult<Option<u64>> {
        self.0.check(at.is_some()).map_err(refuse)?;
        Ok(match at {
            Some(At(now)) => self.0.start_next_at(now),
            None => self.0.start_next(),
        })
    }

    /// Reports that a running action has had its effects. Others may become ready.
    #[pyo3(signature = (id, at=None))]
    fn finish(&mut self, id: Id, at: Option<At>) -> PyResult<()> {
        match at {
            Some(At(time)) => self.0.finish_at(id.0, time).map_err(refuse),
            None => self.0.finish(id.0).map_err(refuse),
        }
    }

    /// The actions that have missed their `not_after`, or will even if from `at` on all goes as planned.
    fn missed_deadlines(&self, at: At) -> PyResult<Vec<u64>> {
        self.0.check(true).map_err(refuse)?;
        Ok(self.0.missed_deadlines(at.0))
    }

    /// When each task will end and which deadlines are lost, if from `now` on all goes as planned.
    fn forecast<'py>(&self, py: Python<'py>, now: At) -> PyResult<Bound<'py, PyAny>> {
        self.0.check(true).map_err(refuse)?;
        let forecast = self.0.forecast(now.0);
        let fields = json(&serde_json::json!({
            "tasks": forecast.tasks,
            "lost_deadlines": forecast.lost_deadlines,
            "missed_windows": forecast.missed_windows,
            "makespan": forecast.makespan,
            "tardiness": forecast.tardiness,
        }));
        py.import("htnflex._solution")?
            .getattr("Forecast")?
            .call_method1("_of", (fields,))
    }

    /// What has happened until `now`, as `repair` takes it. The agents in `lost` take no more work, and `facts`
    /// such as `(not (open gate))` are true from `now` on. Each start and end must have been reported with `at`.
    #[pyo3(signature = (now, lost=Texts::default(), facts=Texts::default()), text_signature = "($self, now, lost=(), facts=())")]
    #[expect(
        clippy::needless_pass_by_value,
        reason = "Python's arguments come by value"
    )]
    fn log<'py>(
        &self,
        py: Python<'py>,
        now: At,
        lost: Texts,
        facts: Texts,
    ) -> PyResult<Bound<'py, PyAny>> {
        let log = self.0.log(now.0, &lost.borrowed(), &facts.borrowed());
        py.import("json")?
            .call_method1("loads", (log.map_err(refuse)?.to_json(),))
    }

    /// Says that a running action will end at `at`, and not as planned. Forecasts and logs count on that.
    fn expect_end(&mut self, id: Id, at: At) -> PyResult<()> {
        self.0.expect_end(id.0, at.0).map_err(refuse)
    }

    /// Reports that a running action has failed without any effect, or that a ready one could not begin. It is
    /// not handed out again: repair the plan, or `put_back` the action.
    fn fail(&mut self, id: Id) -> PyResult<()> {
        self.0.fail(id.0).map_err(refuse)
    }

    /// The actions that are running. After a repair, those that began before it are among them.
    fn running(&self) -> Vec<u64> {
        self.0.running().collect()
    }

    /// Reports that a running action stopped without any effect, or takes back that it failed. It is ready again.
    fn put_back(&mut self, id: Id) -> PyResult<()> {
        self.0.put_back(id.0).map_err(refuse)
    }

    /// Whether every action has finished.
    fn is_done(&self) -> bool {
        self.0.is_done()
    }
}
