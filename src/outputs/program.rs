//! Running another program, for a bounded time.

use std::{
    ffi::OsStr,
    os::unix::{fs::PermissionsExt, process::CommandExt},
    path::Path,
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};

use crate::settings::secret;

/// How often something that is waited for is looked at.
pub(super) const POLL: Duration = Duration::from_millis(20);

/// Whether `program` is an executable file: at that path if it has a slash, and on `PATH` if not.
pub(super) fn exists(program: &str) -> bool {
    let runs = |path: &Path| path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    if program.contains('/') {
        return runs(program.as_ref());
    }
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| runs(&folder.join(program)))
}

/// A command that gets neither our input, nor our keys, nor the Ctrl-C that is meant for us.
pub(super) fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for variable in [secret::RDIO_KEY, secret::MQTT_PASSWORD, secret::WEB_TOKEN] {
        command.env_remove(variable);
    }
    command.stdin(Stdio::null()).process_group(0);
    command
}

/// Runs `command` to a successful end, or kills it after `limit`.
pub(super) fn run(command: &mut Command, limit: Duration) -> Result<()> {
    let (mut child, started) = (command.spawn()?, Instant::now());
    while started.elapsed() < limit {
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "it ended with {status}");
            return Ok(());
        }
        std::thread::sleep(POLL);
    }
    child.kill()?;
    child.wait()?;
    bail!("it was stopped after {} s", limit.as_secs())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_that_hangs_is_stopped() {
        let error = run(command("sleep").arg("600"), POLL).unwrap_err();
        assert!(error.to_string().contains("stopped"), "{error}");
    }
}
