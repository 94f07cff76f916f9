//! This process, and those that it starts.

use std::{
    io,
    os::unix::process::CommandExt,
    path::PathBuf,
    process::{Child, Command},
    time::Duration,
};

use rustix::{
    process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid},
    time::{ClockId, clock_gettime},
};

/// A program and all that it has started. Use it only until that program has been waited for, which frees its number.
#[derive(Clone)]
pub struct Group(Pid);

impl Group {
    /// Starts `command` in a group of its own, which does not get the Ctrl-C that is meant for us.
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let child = command.process_group(0).spawn()?;
        let group = Self(Pid::from_child(&child));
        Ok((child, group))
    }

    /// Asks its processes to end. Returns whether the system has a way to.
    pub fn ask_to_end(&self) -> bool {
        _ = kill_process_group(self.0, Signal::TERM);
        true
    }

    /// Ends its processes at once.
    pub fn kill(&self) {
        _ = kill_process_group(self.0, Signal::KILL);
    }
}

/// Whether `child` has ended. It is not waited for, so its [`Group`] can still be used.
pub fn has_ended(child: &mut Child) -> io::Result<bool> {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    Ok(waitid(WaitId::Pid(Pid::from_child(child)), options)?.is_some())
}

/// Where a program is looked for besides `PATH`.
pub fn further_programs() -> Option<PathBuf> {
    None
}

/// The CPU time of this thread so far.
pub fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// The CPU time of all the threads of this process so far.
pub fn process_time() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap_or_default()
}

/// Whether the program was started by a double click, in a window that closes as it ends.
pub fn has_own_window() -> bool {
    false
}
