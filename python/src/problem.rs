//! Reading and checking a domain and a problem.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::convert::{Input, json};
use crate::worker;

#[pyclass(frozen)]
pub struct Problem(pub Arc<htnflex::Problem>);

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python, domain: Input, problem: Input) -> PyResult<Self> {
        let read = move |_| htnflex::Problem::from_origins(domain.origin(), problem.origin());
        Ok(Self(worker::run(py, None, read)?.into()))
    }
}

#[pyfunction]
pub fn check(py: Python, domain: Input, problem: Option<Input>) -> PyResult<String> {
    worker::run(py, None, move |_| {
        let problem = problem.as_ref().map(Input::origin);
        Ok(json(&htnflex::check_origins(domain.origin(), problem)))
    })
}
