//! Errors and warnings about text files.

use std::{
    fmt, io,
    path::{Path, PathBuf},
};

use super::printable;

/// A text file that cannot be used. It displays as one line with the file, the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{}", printable(&format!("{}: {problem}", path.display())))]
pub struct TextError {
    path: PathBuf,
    problem: String,
}

impl TextError {
    pub(super) fn new(path: &Path, problem: impl Into<String>) -> Self {
        Self { path: path.to_owned(), problem: problem.into() }
    }

    pub(super) fn unreadable(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(path, "no such file; check the name and the folder"),
            _ if path.is_dir() => Self::new(path, "this is a folder; name a file in it"),
            io::ErrorKind::PermissionDenied => Self::new(path, "permission denied; make it readable by this user"),
            _ => Self::new(path, format!("cannot be read: {error}")),
        }
    }
}

/// Something in a text file that was skipped or guessed. It displays as `FILE:LINE: MESSAGE`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from 1.
    pub line: usize,
    /// What is wrong there, and what was done about it.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&format!("{}:{}: {}", self.path.display(), self.line, self.message)))
    }
}

/// The warning for a list that is empty, as a failed export leaves it. One whose rows are all bad has its own.
pub(super) fn warn_of_no_rows(path: &Path, warnings: &mut Vec<Warning>) {
    if warnings.is_empty() {
        let message = "the list has no rows; check that it was saved whole".to_owned();
        warnings.push(Warning { path: path.to_owned(), line: 1, message });
    }
}

/// What a reader gave, once its warnings have gone to the log.
pub fn logged<T>((value, warnings): (T, Vec<Warning>)) -> T {
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    value
}

/// What to add to an error in a `line` of TOML, if it has a mistake that is hard to see, as pasting leaves them.
pub fn toml_hint(line: &str) -> &'static str {
    if line.contains(['\u{a0}', '\u{202f}', '\u{200b}']) {
        "; the line has a no-break or invisible space, so type it again"
    } else if line.contains(['\u{200e}', '\u{200f}', '\u{202a}', '\u{202b}', '\u{202c}', '\u{202d}', '\u{202e}']) {
        "; the line has an invisible direction mark, so type it again"
    } else if line.contains(['“', '”', '‘', '’']) {
        "; the line has curly quotes, so type it again with straight ones"
    } else if line.contains('\\') && line.contains('"') {
        "; put text that has a backslash in 'single quotes'"
    } else {
        ""
    }
}
