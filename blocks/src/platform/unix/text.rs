//! How names, paths and commands are written, and what the system's errors mean.

use std::borrow::Cow;

const NO_PERMISSION: &str = "no permission to open the radio; copy the udev rule packaging/60-p25flow.rules to \
    /etc/udev/rules.d (the .deb installs it), join the group plugdev, and plug the radio in again";

/// `name`, which has no slash, changed as little as makes it legal for a file.
pub fn legal_name(name: &str) -> String {
    name.to_owned()
}

/// The words of a command `line`. `None` if a quote is left open.
pub fn split_command(line: &str) -> Option<Vec<String>> {
    shlex::split(line)
}

/// The line that splits into `words`.
pub fn join_command(words: &[&str]) -> String {
    shlex::Quoter::new().allow_nul(true).join(words.iter().copied()).unwrap_or_default()
}

/// TOML `text`, in which any path that was pasted between double quotes means what it shows.
pub fn with_pasted_paths(text: &str) -> Cow<'_, str> {
    text.into()
}

/// Cause and remedy, if a USB driver's `error`, in lower case, means that the system keeps us from the radio.
pub fn usb_obstacle(error: &str) -> Option<&'static str> {
    error.contains("permission").then_some(NO_PERMISSION)
}
