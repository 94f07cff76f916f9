//! Running another program, for a bounded time.

use std::{
    collections::BTreeMap,
    env,
    ffi::OsStr,
    path::{Path, is_separator},
    process::{Command, Stdio},
    sync::{Mutex, MutexGuard},
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};
use p25flow_blocks::platform::{Group, can_start, further_programs};

use crate::{lock::lock, settings::secret};

/// How often something that is waited for is looked at.
pub(super) const POLL: Duration = Duration::from_millis(20);
const GRACE: Duration = Duration::from_secs(1);

static RUNNING: Mutex<Running> = Mutex::new(Running { groups: BTreeMap::new(), is_ending: false });

struct Running {
    /// Each program with its children, by its process's number.
    groups: BTreeMap<u32, Group>,
    is_ending: bool,
}

/// Whether `program` is an executable file: at that path if it has a slash, and on `PATH` if not.
pub(super) fn exists(program: &str) -> bool {
    let runs = |path: &Path| can_start(path) || can_start(&path.with_added_extension(env::consts::EXE_EXTENSION));
    if program.contains(is_separator) {
        return runs(program.as_ref());
    }
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).chain(further_programs()).any(|folder| runs(&folder.join(program)))
}

/// A command that gets neither our input nor our keys.
pub(super) fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for variable in [secret::RDIO_KEY, secret::MQTT_PASSWORD, secret::WEB_TOKEN] {
        command.env_remove(variable);
    }
    command.stdin(Stdio::null());
    command
}

/// Runs `command` to a successful end, or kills it and its children after `limit`.
pub(super) fn run(command: &mut Command, limit: Duration) -> Result<()> {
    let mut running = unless_ending();
    let (mut child, group) = Group::spawn(command)?;
    running.groups.insert(child.id(), group.clone());
    drop(running);

    let started = Instant::now();

    loop {
        let mut running = unless_ending();
        if let Some(status) = child.try_wait().transpose() {
            running.groups.remove(&child.id());
            let status = status?;
            ensure!(status.success(), "it ended with {status}");
            return Ok(());
        }
        drop(running);

        if started.elapsed() > limit {
            stop(&[group]);
            unless_ending().groups.remove(&child.id());
            // It may not be in its group.
            _ = child.kill();
            child.wait()?;
            bail!("it was stopped after {} s", limit.as_secs());
        }
        std::thread::sleep(POLL);
    }
}

/// Gives `groups` a moment to tidy up, and kills them. Their leaders have not been waited for, and so keep their numbers.
fn stop(groups: &[Group]) {
    let asked = groups.iter().filter(|group| group.ask_to_end()).count();
    if asked > 0 {
        std::thread::sleep(GRACE);
    }
    groups.iter().for_each(Group::kill);
}

/// Once the process is ending, this never returns, so that a program's being killed is not taken for its failure.
fn unless_ending() -> MutexGuard<'static, Running> {
    let running = lock(&RUNNING);
    if !running.is_ending {
        return running;
    }

    drop(running);
    loop {
        std::thread::park();
    }
}

/// Kills the programs that still run, as the process ends. The next run repeats their work.
pub fn kill_all() {
    let mut running = lock(&RUNNING);
    running.is_ending = true;
    stop(&Vec::from_iter(std::mem::take(&mut running.groups).into_values()));
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    #[cfg_attr(windows, ignore = "needs sh")]
    fn a_program_that_hangs_is_stopped_with_its_children() {
        let (mut pipe, held_open) = std::io::pipe().unwrap();
        let mut script = command("sh");
        script.args(["-c", "sleep 100000 & wait"]).stdout(held_open);

        let error = run(&mut script, 10 * POLL).unwrap_err();
        assert!(error.to_string().contains("stopped"), "{error}");

        // The pipe ends only once `sleep` has.
        drop(script);
        assert_eq!(pipe.read_to_end(&mut Vec::new()).unwrap(), 0);
    }
}
