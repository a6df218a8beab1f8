//! The dispatcher, which Python's users call directly.

use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;

use crate::convert::refuse;

/// Tracks one execution of an order. It runs nothing and never blocks.
///
/// Actions go by their ids. A call that does not fit raises `Error` and changes nothing.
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

#[pymethods]
impl Dispatcher {
    /// The actions that may start now. With a schedule, the most urgent comes first.
    fn ready(&self) -> Vec<u64> {
        self.0.ready().collect()
    }

    /// Marks a ready action as running.
    fn start(&mut self, id: Id) -> PyResult<()> {
        self.0.start(id.0).map_err(refuse)
    }

    /// Starts the first ready action and returns it, or `None` if none is ready.
    fn start_next(&mut self) -> Option<u64> {
        self.0.start_next()
    }

    /// Reports that a running action has had its effects. Others may become ready.
    fn finish(&mut self, id: Id) -> PyResult<()> {
        self.0.finish(id.0).map_err(refuse)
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
