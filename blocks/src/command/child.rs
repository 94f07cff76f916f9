//! A running program, whose three pipes are served together so that none can fill up and stall it.

use std::{
    io::{self, ErrorKind, Read, Write},
    os::{fd::AsFd, unix::process::CommandExt},
    path::Path,
    process::{self, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use rustix::{
    event::{PollFd, PollFlags, Timespec, poll},
    io::{Errno, ioctl_fionbio},
    process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid},
};
use tempfile::TempDir;

use super::{
    Program,
    last_words::{LastWords, printable},
};
use crate::runtime::Monitor;

const PYTHON_MODULE: &str = include_str!("p25flow.py");

/// The most that a program may have written and we have not yet taken.
pub(super) const MOST_OCTETS: usize = 32 << 20;
/// No greeting or header is nearly this long.
const LONGEST_LINE: usize = 1 << 20;
const PIPE_SIZE: usize = 1 << 16;
/// How often a wait looks at the clock and for Ctrl-C.
const GLANCE: Duration = Duration::from_millis(20);
/// How long an answer is awaited once the run is stopping. It is over before a second Ctrl-C can end this process.
const GRACE: Duration = Duration::from_millis(900);

/// The run was stopped while the program was busy, which is no failure.
#[derive(Debug, thiserror::Error)]
#[error("was still busy when the run stopped, so its last batch is lost")]
pub(super) struct Interrupted;

/// A program in a process group of its own, all of which is killed when this is dropped.
pub(super) struct Child {
    process: process::Child,
    /// Each pipe is `None` once either side has closed it.
    stdin: Option<ChildStdin>,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    unsent: Vec<u8>,
    received: Vec<u8>,
    last_words: LastWords,
    timeout: Duration,
    /// When it was last given something to do.
    asked: Instant,
    monitor: Monitor,
    /// When a stop of the run was first seen since then.
    stopping: Option<Instant>,
    status: Option<ExitStatus>,
    _module_folder: TempDir,
}

/// A command that gets the Python module, but neither our keys nor the Ctrl-C that is meant for us.
fn command(program: &Program, module_folder: &Path) -> Result<Command> {
    let mut command = Command::new(&program.words[0]);
    command.args(&program.words[1..]).process_group(0);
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

/// Appends what `pipe` holds now, and lets go of the pipe at its end.
fn read_some(pipe: &mut Option<impl Read>, octets: &mut Vec<u8>) -> io::Result<()> {
    let Some(reader) = pipe else { return Ok(()) };

    match reader.take(PIPE_SIZE as u64).read_to_end(octets) {
        Ok(PIPE_SIZE) => {}
        Ok(_) => *pipe = None,
        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
        Err(error) => return Err(error),
    }
    Ok(())
}

impl Child {
    pub(super) fn start(program: &Program, monitor: Monitor) -> Result<Self> {
        let module_folder = tempfile::tempdir()
            .and_then(|folder| std::fs::write(folder.path().join("p25flow.py"), PYTHON_MODULE).map(|()| folder))
            .context("cannot be started without room in the temporary folder")?;

        let mut process = command(program, module_folder.path())?.spawn().map_err(|error| {
            anyhow!("cannot be started: {error}; check its path (./NAME for one in this folder), and that it may run")
        })?;
        let child = Self {
            stdin: process.stdin.take(),
            stdout: process.stdout.take(),
            stderr: process.stderr.take(),
            process,
            unsent: Vec::new(),
            received: Vec::new(),
            last_words: LastWords::default(),
            timeout: program.timeout,
            asked: Instant::now(),
            monitor,
            stopping: None,
            status: None,
            _module_folder: module_folder,
        };

        child.stdin.iter().try_for_each(|pipe| ioctl_fionbio(pipe, true))?;
        child.stdout.iter().try_for_each(|pipe| ioctl_fionbio(pipe, true))?;
        child.stderr.iter().try_for_each(|pipe| ioctl_fionbio(pipe, true))?;
        Ok(child)
    }

    /// Queues `octets`, to be written while the answer is read, and starts the clock.
    pub(super) fn ask(&mut self, octets: &[u8]) {
        self.unsent.extend_from_slice(octets);
        self.asked = Instant::now();
        self.stopping = None;
    }

    /// The next line of its output.
    pub(super) fn read_line(&mut self) -> Result<Vec<u8>> {
        loop {
            if let Some(end) = self.received.iter().position(|&octet| octet == b'\n') {
                return Ok(self.received.drain(..=end).collect());
            }
            ensure!(self.received.len() < LONGEST_LINE, "answered with an endless line: {}", printable(&self.received));
            self.await_output()?;
        }
    }

    /// The next `count` octets of its output, once it has also taken all that it was sent.
    pub(super) fn read(&mut self, count: usize) -> Result<Vec<u8>> {
        while self.received.len() < count || !self.unsent.is_empty() {
            self.await_output()?;
        }
        Ok(self.received.drain(..count).collect())
    }

    fn await_output(&mut self) -> Result<()> {
        if self.stdout.is_none() {
            let status = self.await_exit()?;
            bail!("ended before it had answered ({status})");
        }
        self.serve_pipes(GLANCE)?;
        self.check_clock("answer")
    }

    /// Closes its input, and waits for it to end well.
    pub(super) fn close(&mut self) -> Result<()> {
        self.ask(&[]);
        let status = self.await_exit()?;
        ensure!(status.success(), "failed at its end ({status})");
        ensure!(self.received.is_empty(), "wrote more than its answers: {}", printable(&self.received));
        Ok(())
    }

    fn await_exit(&mut self) -> Result<ExitStatus> {
        self.stdin = None;

        // It is not reaped here, so that its group's number stays its own until the group has been killed.
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        while waitid(WaitId::Pid(Pid::from_child(&self.process)), options)?.is_none() {
            self.serve_pipes(Duration::from_millis(1))?;
            self.check_clock("end")?;
        }

        self.serve_pipes(Duration::ZERO)?;
        Ok(self.kill()?)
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

    /// Waits up to `patience` for any pipe to be ready, then moves what each will take or give.
    fn serve_pipes(&mut self, patience: Duration) -> Result<()> {
        let stdin = self.stdin.as_ref().filter(|_| !self.unsent.is_empty());
        let mut pipes = Vec::new();
        pipes.extend(stdin.map(|pipe| PollFd::from_borrowed_fd(pipe.as_fd(), PollFlags::OUT)));
        pipes.extend(self.stdout.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        pipes.extend(self.stderr.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        match poll(&mut pipes, Some(&Timespec::try_from(patience)?)) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }

        self.write_some();
        self.hear_stderr()?;
        read_some(&mut self.stdout, &mut self.received)?;
        ensure!(self.received.len() <= MOST_OCTETS + LONGEST_LINE, "wrote far more than it was asked for");
        Ok(())
    }

    fn write_some(&mut self) {
        let Some(stdin) = self.stdin.as_mut().filter(|_| !self.unsent.is_empty()) else { return };

        match stdin.write(&self.unsent) {
            Ok(count) => _ = self.unsent.drain(..count),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            // It has stopped reading. Its end, or the clock, will tell why.
            Err(_) => self.stdin = None,
        }
    }

    fn hear_stderr(&mut self) -> io::Result<()> {
        let mut octets = Vec::new();
        read_some(&mut self.stderr, &mut octets)?;
        self.last_words.hear(&octets);
        Ok(())
    }

    /// Kills it, and adds its last words to `error`.
    pub(super) fn blame(&mut self, error: anyhow::Error) -> anyhow::Error {
        _ = self.kill();
        _ = self.hear_stderr();

        match self.last_words.take() {
            Some(words) if !error.is::<Interrupted>() => anyhow!("{error:#}; its last words: {words}"),
            _ => error,
        }
    }

    /// Kills whatever is left of it and of the processes that it started.
    fn kill(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }

        _ = kill_process_group(Pid::from_child(&self.process), Signal::KILL);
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
