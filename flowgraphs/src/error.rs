//! Mistakes in a flowgraph file.

use std::fmt;

use p25flow_core::stream::printable;

use crate::shipped;

/// A mistake in a flowgraph, with where it is and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct GraphError {
    origin: Origin,
    message: String,
}

impl fmt::Display for GraphError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.origin.is_built_in {
            write!(f, "{}: ", printable(&self.origin.to_string()))?;
        }
        f.write_str(&printable(&self.message))
    }
}

/// Where a block, a parameter or a connection was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    /// A file, or a command-line flag.
    pub(crate) source: std::sync::Arc<str>,
    pub(crate) line: Option<usize>,
    /// Whether it is a shipped file that the user has not asked for, so that its name would mean nothing to them.
    pub(crate) is_built_in: bool,
}

impl Origin {
    /// A `source` that starts as a shipped file's name does is built in.
    pub(crate) fn new(source: &str) -> Self {
        let built_in = source.strip_prefix(shipped::PREFIX);
        Self { source: built_in.unwrap_or(source).into(), line: None, is_built_in: built_in.is_some() }
    }

    /// Whether a file gave it, and not the program or its command line.
    pub(crate) fn is_in_a_file(&self) -> bool {
        self.line.is_some()
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> GraphError {
        GraphError { origin: self.clone(), message: message.into() }
    }

    /// An error for a `name` that is none of the `known` ones.
    pub(crate) fn unknown<'a>(
        &self,
        problem: String,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> GraphError {
        let known: Vec<&str> = known.into_iter().collect();
        let name: String = name.to_lowercase().chars().take(64).collect();
        let likeness = |other: &&str| strsim::jaro_winkler(&name, other);
        let nearest = known.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        self.error(match nearest.filter(|nearest| likeness(nearest) > 0.75) {
            Some(nearest) => format!("{problem}; did you mean `{nearest}`?"),
            None if known.is_empty() => format!("{problem}; it has none"),
            None => format!("{problem}; choose from {}", known[..known.len().min(60)].join(", ")),
        })
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}
