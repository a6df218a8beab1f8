//! The dispatcher, which Python's users call directly.

use htnflex::Time;
use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;

use crate::convert::refuse;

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

    /// Reports that a running action stopped without any effect. It is ready again.
    fn put_back(&mut self, id: Id) -> PyResult<()> {
        self.0.put_back(id.0).map_err(refuse)
    }

    /// Whether every action has finished.
    fn is_done(&self) -> bool {
        self.0.is_done()
    }
}
