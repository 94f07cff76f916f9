//! Running the program as a user does.

use std::{
    ffi::OsStr,
    io::Read,
    path::{Path, PathBuf},
    process::{Child, Command, Output, Stdio},
    time::{Duration, Instant},
};

use p25flow::{Complex32, blocks::input::SampleWriter, core::stream::Identity};
use serde_json::Value;

use crate::system;

pub const IDENTITY: Identity = Identity { wacn: 0xBEE00, system: 0x3A7, nac: 0x3A1 };

/// The program, or what `P25FLOW_BINARY` names in its place: another build, or a script that starts it in an emulator.
pub fn program() -> PathBuf {
    std::env::var_os("P25FLOW_BINARY").unwrap_or(env!("CARGO_BIN_EXE_p25flow").into()).into()
}

/// The first file of this `name` in a folder of `PATH`.
pub fn on_path(name: &str) -> PathBuf {
    let folders = std::env::var_os("PATH").unwrap();
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file()).expect(name)
}

/// An empty working folder.
pub struct Desk(tempfile::TempDir);

/// What a run left on its standard streams.
pub struct Run {
    pub succeeded: bool,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn record(&self, name: &str, rate: f64, samples: &[Complex32]) {
        let mut writer = SampleWriter::create(self.path(name), rate, None).unwrap();
        writer.write(samples).unwrap();
        writer.finish().unwrap();
    }

    /// The program, with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(program());
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        system::allow_signals(&mut command);
        command
    }

    pub fn attempt(&self, line: &str) -> Run {
        self.command(line).output().unwrap().into()
    }

    /// A run that must succeed.
    pub fn run(&self, line: &str) -> Run {
        let run = self.attempt(line);
        assert!(run.succeeded, "{line}: {}", run.stderr);
        run
    }

    /// The last line of a run that must fail.
    pub fn refusal(&self, line: &str) -> String {
        let run = self.attempt(line);
        assert!(!run.succeeded && !run.stderr.contains("panicked"), "{line}: {}", run.stderr);
        run.stderr.lines().last().unwrap().to_owned()
    }

    /// The files with this extension anywhere under `folder`, hidden ones too.
    pub fn files(&self, folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
        let entries = self.path(folder).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let within = |path: PathBuf| match path.is_dir() {
            true => self.files(path, extension),
            false => Vec::from_iter((path.extension() == Some(OsStr::new(extension))).then_some(path)),
        };
        let mut files: Vec<PathBuf> = entries.flat_map(within).collect();
        files.sort();
        files
    }

    /// The samples of a WAV file, which must be whole.
    pub fn audio(&self, path: impl AsRef<Path>) -> Vec<i16> {
        let reader = hound::WavReader::open(self.path(&path)).unwrap();
        assert_eq!((reader.spec().sample_rate, reader.spec().channels, reader.spec().bits_per_sample), (8000, 1, 16));
        assert_eq!(self.path(path).metadata().unwrap().len(), 44 + 2 * u64::from(reader.len()));
        reader.into_samples().map(Result::unwrap).collect()
    }

    pub fn json(&self, path: &Value) -> Value {
        serde_json::from_slice(&std::fs::read(self.path(path.as_str().unwrap())).unwrap()).unwrap()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            succeeded: output.status.success(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    pub fn events(&self, kind: &str) -> Vec<Value> {
        let objects = self.text().lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        objects.filter(|object| object["type"] == kind).collect()
    }

    /// Each call's talkgroup, talkers, encryption and frames, in order of their starts.
    pub fn calls(&self) -> Vec<(u64, Vec<u64>, bool, u64)> {
        let (mut calls, number) = (self.events("call"), |value: &Value| value.as_u64().unwrap_or(0));
        calls.sort_by(|a, b| a["start"].as_f64().unwrap().total_cmp(&b["start"].as_f64().unwrap()));
        let sources = |call: &Value| call["sources"].as_array().unwrap().iter().map(number).collect();
        calls
            .iter()
            .map(|call| (number(&call["talkgroup"]), sources(call), call["encrypted"] == true, number(&call["frames"])))
            .collect()
    }
}

/// Waits for something that another process is to bring about.
pub fn wait_for(what: &str, mut happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !happened() {
        assert!(started.elapsed() < Duration::from_secs(120), "still waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Sends a signal such as `TERM`, and waits for the end.
pub fn interrupt(mut child: Child, signal: &str) -> Run {
    // Its standard input stays open, so that only the signal can end it.
    let _input = child.stdin.take();
    system::send(signal, &child);
    child.wait_with_output().unwrap().into()
}

/// Reads `stream` until it has held `text`.
pub fn read_until(stream: &mut impl Read, text: &str) -> String {
    let mut seen = Vec::new();
    while !seen.ends_with(text.as_bytes()) {
        let mut byte = [0];
        assert_eq!(stream.read(&mut byte).unwrap(), 1, "{text:?} never came: {}", String::from_utf8_lossy(&seen));
        seen.extend(byte);
    }
    String::from_utf8_lossy(&seen).into_owned()
}

/// For the same speech, levelled on two different ways through the receiver.
#[track_caller]
pub fn assert_as_long_and_loud(audio: &[i16], expected: &[i16]) {
    let decibels = |audio: &[i16]| 10.0 * audio.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>().log10();

    assert_eq!(audio.len(), expected.len());
    let difference = decibels(audio) - decibels(expected);
    assert!(difference.abs() < 1.0, "the levels differ by {difference} dB");
}
