//! The page's files, which are built into the program.

macro_rules! page {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

/// Each file's name and text.
pub(super) const FILES: &[(&str, &str)] = &page![
    "call.js",
    "connection.js",
    "dom.js",
    "filters.js",
    "flowgraph.css",
    "flowgraph.js",
    "format.js",
    "health.js",
    "icons.js",
    "index.html",
    "listen.js",
    "main.js",
    "player.js",
    "remote.js",
    "router.js",
    "shell.css",
    "tables.css",
    "theme.css",
    "history/rows.js",
    "history/view.js",
    "lists/activity.js",
    "lists/directory.js",
    "lists/radios.js",
    "lists/talkgroups.js",
    "live/band.js",
    "live/channels.js",
    "live/decoding.js",
    "live/fine.js",
    "live/live.css",
    "live/on-air.js",
    "live/recent.js",
    "live/seats.js",
    "live/systems.js",
    "live/view.js",
    "plots/canvas.js",
    "plots/constellation.js",
    "plots/eye.js",
    "plots/positions.js",
    "plots/spectrum.js",
    "plots/timeline.js",
    "plots/waterfall.js",
    "plots/zoom.js"
];
