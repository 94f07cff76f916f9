//! Being started by a double click or a shortcut, in a window that would close before it could be read.

use std::{io, process::ExitCode};

use p25flow_blocks::platform;

use crate::terminal;

const WHAT_TO_DO: &str = r"p25flow is run by typing commands.

Right-click in the folder that holds p25flow.exe, choose Open in Terminal, and type one of these:

    .\p25flow demo --web     a made-up site, with its dashboard; it needs no radio
    .\p25flow devices        the radios that are plugged in
    .\p25flow --help         all the commands

docs\first-call.md leads from a new dongle to the first call.
";

/// Whether it was the program itself that was clicked.
pub fn has_no_command() -> bool {
    std::env::args_os().len() == 1 && platform::has_own_window()
}

/// Says how the program is used.
pub fn explain() -> ExitCode {
    _ = terminal::write(WHAT_TO_DO.as_bytes());
    hold_window();
    ExitCode::SUCCESS
}

/// Waits until what has been printed is read, if the window goes with the program.
pub fn hold_window() {
    if platform::has_own_window() {
        _ = terminal::write(b"\nPress Enter to close this window.\n");
        _ = io::stdin().read_line(&mut String::new());
    }
}
