//! Converts arguments that come from Python, and the data and errors that go back to it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use htnflex::{Error, Origin};
use htnflex_store::status::Failure;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use serde::Serialize;

/// A Python `str`. It may hold half of a surrogate pair, which Rust's strings cannot. That becomes
/// U+FFFD, so that the reader of the text reports it with its place.
pub struct Text(pub String);

impl FromPyObject<'_, '_> for Text {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        Ok(Self(value.cast::<PyString>()?.to_string_lossy().into()))
    }
}

/// A path. Python passes it as `bytes`, since a file's name need not be valid Unicode.
pub struct File(pub PathBuf);

impl FromPyObject<'_, '_> for File {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        let bytes = value.cast::<PyBytes>()?;
        Ok(Self(OsStr::from_bytes(bytes.as_bytes()).into()))
    }
}

/// An input that is either a file, which Python passes as `bytes`, or a text, which it passes as `str`.
pub enum Input {
    File(PathBuf),
    Text(String),
}

impl FromPyObject<'_, '_> for Input {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyBytes>() {
            value.extract().map(|File(path)| Self::File(path))
        } else {
            value.extract().map(|Text(text)| Self::Text(text))
        }
    }
}

impl Input {
    pub fn origin(&self) -> Origin<'_> {
        match self {
            Self::File(path) => Origin::File(path),
            Self::Text(text) => Origin::Text(text),
        }
    }
}

pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("these types have no keys but strings")
}

/// The Python exception for `error`. The module `htnflex._error` picks its class from the status.
pub fn raise(error: impl Into<Error>) -> PyErr {
    let error: Error = error.into();
    let build = |py: Python| {
        let errors = py.import("htnflex._error")?;
        let findings = json(&error.findings());
        let details = (
            error.to_string(),
            error.status().name(),
            findings,
            error.to_json(),
        );
        errors
            .call_method1("from_native", details)
            .map(PyErr::from_value)
    };
    Python::attach(build).unwrap_or_else(|other| other)
}

/// The exception for bad input, with the status `input-error`.
pub fn refuse(message: impl std::fmt::Display) -> PyErr {
    raise(Failure::input(message.to_string()))
}
