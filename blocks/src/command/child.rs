//! A running program, and the time that it is given.

use std::{
    io,
    path::Path,
    process::{self, Command, ExitStatus, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::TempDir;

use super::{Program, last_words::printable, pipes::Pipes};
use crate::{
    platform::{self, Group},
    runtime::Monitor,
};

const PYTHON_MODULE: &str = include_str!("p25flow.py");

/// The most that a program may have written and we have not yet taken.
pub(super) const MOST_OCTETS: usize = 32 << 20;
/// No greeting or header is nearly this long.
const LONGEST_LINE: usize = 1 << 20;
/// How often a wait looks at the clock and for Ctrl-C.
const GLANCE: Duration = Duration::from_millis(20);
/// How long an answer is awaited once the run is stopping. It is over before a second Ctrl-C can end this process.
const GRACE: Duration = Duration::from_millis(900);

/// How long the pipes of a program that has been killed are read. A process that has left its group may hold them.
const LAST_BREATH: Duration = Duration::from_millis(100);

/// The run was stopped while the program was busy, which is no failure.
#[derive(Debug, thiserror::Error)]
#[error("was still busy when the run stopped, so its last batch is lost")]
pub(super) struct Interrupted;

/// A program in a group of its own, all of which is killed when this is dropped.
pub(super) struct Child {
    process: process::Child,
    group: Group,
    pipes: Pipes,
    timeout: Duration,
    /// When it was last given something to do.
    asked: Instant,
    monitor: Monitor,
    /// When a stop of the run was first seen since then.
    stopping: Option<Instant>,
    status: Option<ExitStatus>,
    _module_folder: TempDir,
}

/// A command that gets the Python module, but not our keys.
fn command(program: &Program, module_folder: &Path) -> Result<Command> {
    let mut command = Command::new(&program.words[0]);
    command.args(&program.words[1..]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());

    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"P25FLOW_") {
            command.env_remove(name);
        }
    }

    let mut folders = vec![module_folder.to_owned()];
    if let Some(path) = std::env::var_os("PYTHONPATH").filter(|path| !path.is_empty()) {
        folders.extend(std::env::split_paths(&path));
    }
    command.env("PYTHONPATH", std::env::join_paths(folders)?);
    Ok(command)
}

impl Child {
    pub(super) fn start(program: &Program, monitor: Monitor) -> Result<Self> {
        let module_folder = tempfile::tempdir()
            .and_then(|folder| std::fs::write(folder.path().join("p25flow.py"), PYTHON_MODULE).map(|()| folder))
            .context("cannot be started without room in the temporary folder")?;

        let (mut process, group) = Group::spawn(&mut command(program, module_folder.path())?).map_err(|error| {
            anyhow!("cannot be started: {error}; check its path (./NAME for one in this folder), and that it may run")
        })?;
        Ok(Self {
            pipes: Pipes::serve(&mut process).inspect_err(|_| group.kill())?,
            process,
            group,
            timeout: program.timeout,
            asked: Instant::now(),
            monitor,
            stopping: None,
            status: None,
            _module_folder: module_folder,
        })
    }

    /// Queues `octets`, to be written while the answer is read.
    pub(super) fn ask(&mut self, octets: Vec<u8>) {
        self.pipes.send(octets);
        self.start_clock();
    }

    fn start_clock(&mut self) {
        self.asked = Instant::now();
        self.stopping = None;
    }

    /// The next line of its output.
    pub(super) fn read_line(&mut self) -> Result<Vec<u8>> {
        loop {
            let received = &mut self.pipes.received;
            if let Some(end) = received.iter().position(|&octet| octet == b'\n') {
                return Ok(received.drain(..=end).collect());
            }
            ensure!(received.len() < LONGEST_LINE, "answered with an endless line: {}", printable(received));
            self.await_output()?;
        }
    }

    /// The next `count` octets of its output, once it has also taken all that it was sent.
    pub(super) fn read(&mut self, count: usize) -> Result<Vec<u8>> {
        while self.pipes.received.len() < count {
            self.await_output()?;
        }
        while !self.pipes.is_flushed() {
            // One that has answered may end before the news comes that all was written.
            if !self.attend(GLANCE)? || platform::has_ended(&mut self.process)? {
                break;
            }
            self.check_clock("answer")?;
        }
        Ok(self.pipes.received.drain(..count).collect())
    }

    fn await_output(&mut self) -> Result<()> {
        if self.pipes.output_has_ended {
            let status = self.await_exit()?;
            bail!("ended before it had answered ({status})");
        }
        self.attend(GLANCE)?;
        self.check_clock("answer")
    }

    /// Closes its input, and waits for it to end well.
    pub(super) fn close(&mut self) -> Result<()> {
        self.start_clock();
        let status = self.await_exit()?;
        ensure!(status.success(), "failed at its end ({status})");

        let left = &self.pipes.received;
        ensure!(left.is_empty(), "wrote more than its answers: {}", printable(left));
        Ok(())
    }

    fn await_exit(&mut self) -> Result<ExitStatus> {
        const MOMENT: Duration = Duration::from_millis(1);
        self.pipes.close_input();

        while !platform::has_ended(&mut self.process)? {
            if !self.attend(MOMENT)? {
                thread::sleep(MOMENT);
            }
            self.check_clock("end")?;
        }
        Ok(self.kill_and_listen()?)
    }

    fn check_clock(&mut self, awaited: &str) -> Result<()> {
        if self.monitor.is_stopping() && self.stopping.get_or_insert_with(Instant::now).elapsed() > GRACE {
            bail!(Interrupted);
        }
        ensure!(
            self.asked.elapsed() < self.timeout,
            "did not {awaited} within {} s; it must flush its output, and may need a larger `timeout`",
            self.timeout.as_secs_f64()
        );
        Ok(())
    }

    /// As [`Pipes::attend`].
    fn attend(&mut self, patience: Duration) -> Result<bool> {
        let goes_on = self.pipes.attend(patience);
        ensure!(self.pipes.received.len() <= MOST_OCTETS + LONGEST_LINE, "wrote far more than it was asked for");
        Ok(goes_on)
    }

    /// Kills it, and adds its last words to `error`.
    pub(super) fn blame(&mut self, error: anyhow::Error) -> anyhow::Error {
        _ = self.kill_and_listen();

        match self.pipes.last_words.take() {
            Some(words) if !error.is::<Interrupted>() => anyhow!("{error:#}; its last words: {words}"),
            _ => error,
        }
    }

    /// Kills it, and takes what it had written.
    fn kill_and_listen(&mut self) -> io::Result<ExitStatus> {
        self.pipes.close_input();
        let status = self.kill();

        let killed = Instant::now();
        while killed.elapsed() < LAST_BREATH && self.pipes.attend(GLANCE) {}
        status
    }

    /// Kills whatever is left of it and of the processes that it started.
    fn kill(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }

        self.group.kill();
        // It may have left its group.
        _ = self.process.kill();
        Ok(*self.status.insert(self.process.wait()?))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        _ = self.kill();
    }
}
