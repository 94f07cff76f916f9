//! A new value for a parameter of a stage that is running.

use std::ops::RangeInclusive;

use serde::{Serialize, de::DeserializeOwned};

/// A new value for one parameter. See [`Stage::adjust`](super::Stage::adjust).
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    parameter: String,
    value: serde_json::Value,
}

/// Why a [`Change`] was not made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{parameter}`: {problem}")]
pub struct ChangeError {
    parameter: String,
    problem: String,
}

impl Change {
    /// A change of `parameter` to `value`.
    pub fn new(parameter: &str, value: impl Serialize) -> Self {
        Self { parameter: parameter.to_owned(), value: serde_json::to_value(value).unwrap_or_default() }
    }

    /// The parameter's name.
    pub fn parameter(&self) -> &str {
        &self.parameter
    }

    /// The new value, if it is a `T`.
    pub fn value<T: DeserializeOwned>(&self) -> Result<T, ChangeError> {
        serde_json::from_value(self.value.clone()).map_err(|error| self.invalid(error))
    }

    /// The new value, if it is a number in `range`.
    pub fn within(&self, range: RangeInclusive<f64>) -> Result<f64, ChangeError> {
        let value = self.value()?;
        if !range.contains(&value) {
            let (least, most) = range.into_inner();
            return Err(self.invalid(format!("{value} is out of range; give a value from {least} to {most}")));
        }
        Ok(value)
    }

    /// The error for a value that has this `problem`.
    pub fn invalid(&self, problem: impl ToString) -> ChangeError {
        ChangeError { parameter: self.parameter.clone(), problem: problem.to_string() }
    }

    /// The error for a parameter that cannot change.
    pub fn refused(&self) -> ChangeError {
        self.invalid("this block has no such parameter that can change while it runs")
    }
}
