//! The bound on names, which are copied into every record and upload.

use super::printable;

/// Characters in a name.
const LONGEST: usize = 256;

/// As much of `name` as is kept.
pub(super) fn cut(name: &str) -> &str {
    match name.char_indices().nth(LONGEST) {
        Some((end, _)) => name[..end].trim_end(),
        None => name,
    }
}

/// Fails with the warning for a `name` that is [`cut`].
pub(super) fn check_length(name: &str) -> Result<(), String> {
    if cut(name).len() == name.len() {
        return Ok(());
    }
    Err(format!("\"{name:.20}…\" is too long; only its first {LONGEST} characters are kept"))
}

/// A name from a user, made printable, trimmed, and cut to 256 characters. A cut is logged as a warning about `what`.
pub fn tidy_name(what: &str, name: &str) -> String {
    let name = printable(name);
    let name = name.trim();
    if let Err(warning) = check_length(name) {
        tracing::warn!("{what}: {warning}");
    }
    cut(name).to_owned()
}
