//! The page's files, which are built into the program.

macro_rules! page {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

/// Each file's name and text.
pub(super) const FILES: &[(&str, &str)] = &page![
    "index.html",
    "style.css",
    "main.js",
    "dom.js",
    "format.js",
    "health.js",
    "history.js",
    "listen.js",
    "panels.js",
    "plots.js",
    "radios.js"
];
