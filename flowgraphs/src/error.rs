//! Mistakes in a flowgraph file.

use std::fmt;

use p25flow_core::stream::printable;
use serde::Serialize;

use crate::shipped;

/// A mistake in a flowgraph, with where it is and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct GraphError {
    pub(crate) origin: Origin,
    pub(crate) message: String,
    pub(crate) place: Box<Place>,
}

/// What a mistake lies on, and the change that would mend it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) block: Option<String>,
    pub(crate) parameter: Option<String>,
    pub(crate) port: Option<String>,
    /// An index into the graph's links.
    pub(crate) link: Option<usize>,
    pub(crate) fix: Option<Fix>,
}

impl GraphError {
    pub(crate) fn on_block(mut self, block: &str) -> Self {
        self.place.block = Some(block.to_owned());
        self
    }

    pub(crate) fn on_parameter(mut self, block: &str, parameter: &str) -> Self {
        self.place.parameter = Some(parameter.to_owned());
        self.on_block(block)
    }

    pub(crate) fn on_port(mut self, block: &str, port: &str) -> Self {
        self.place.port = Some(port.to_owned());
        self.on_block(block)
    }

    pub(crate) fn on_link(mut self, link: usize) -> Self {
        self.place.link = Some(link);
        self
    }

    pub(crate) fn with_fix(mut self, fix: Option<Fix>) -> Self {
        self.place.fix = fix;
        self
    }

    /// Puts `prefix` before both names of a suggested renaming, so that they read as they do in the file.
    pub(crate) fn spelt_after(mut self, prefix: &str) -> Self {
        if let Some(Fix::Rename { from, to }) = &mut self.place.fix {
            from.insert_str(0, prefix);
            to.insert_str(0, prefix);
        }
        self
    }
}

/// The first of `problems`, which is all that a command line reports.
pub(crate) fn first(problems: Vec<GraphError>) -> Result<(), GraphError> {
    problems.into_iter().next().map_or(Ok(()), Err)
}

impl fmt::Display for GraphError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.origin.is_built_in {
            write!(f, "{}: ", printable(&self.origin.to_string()))?;
        }
        f.write_str(&printable(&self.message))
    }
}

/// A change that would mend a problem.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fix {
    /// Correct the name of a type, a parameter, a variable, a block, or a port as `BLOCK.PORT`.
    Rename {
        /// What is written.
        from: String,
        /// The nearest name that there is.
        to: String,
    },
    /// Put a block on the wire.
    Insert {
        /// Its type.
        #[serde(rename = "type")]
        kind: String,
    },
    /// Set a parameter.
    Set {
        /// The block's name.
        block: String,
        /// The parameter's.
        parameter: String,
        /// One of its choices.
        value: String,
    },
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
        GraphError { origin: self.clone(), message: message.into(), place: Box::default() }
    }

    /// An error for a `name` that is none of the `known` ones.
    pub(crate) fn unknown<'a>(
        &self,
        problem: String,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> GraphError {
        let known: Vec<&str> = known.into_iter().collect();
        let lowered: String = name.to_lowercase().chars().take(64).collect();
        let likenesses = known.iter().map(|&other| (other, strsim::jaro_winkler(&lowered, other)));
        let nearest = likenesses.max_by(|a, b| a.1.total_cmp(&b.1));

        match nearest.filter(|&(_, likeness)| likeness > 0.75) {
            Some((nearest, _)) => {
                let fix = Fix::Rename { from: name.to_owned(), to: nearest.to_owned() };
                self.error(format!("{problem}; did you mean `{nearest}`?")).with_fix(Some(fix))
            }
            None if known.is_empty() => self.error(format!("{problem}; it has none")),
            None => self.error(format!("{problem}; choose from {}", known[..known.len().min(60)].join(", "))),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}
