//! What is wrong with a run, if anything: one account, which the log and every display draw on.

use std::{
    collections::BTreeMap,
    fmt,
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
    time::{Duration, Instant},
};

use p25flow_core::stream::printable;
use serde::Serialize;

/// A fault that goes on being reported is logged again after this long.
const REMINDER: Duration = Duration::from_secs(600);

/// What a part of a run is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PartKind {
    /// A radio, or a pipe that stands for one.
    Radio,
    /// A trunked system's control channel.
    Control,
    /// The folder that recordings go to.
    Disk,
    /// Another program that is given calls or events.
    Feed,
    /// The computer itself. It is a part once it has fallen behind a radio.
    Computer,
}

impl fmt::Display for PartKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Radio => "radio",
            Self::Control => "control channel",
            Self::Disk => "folder",
            Self::Feed => "feed",
            Self::Computer => "computer",
        })
    }
}

/// How well a part works. A worse state compares as greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum State {
    /// Nothing is known to be wrong.
    #[default]
    Ok,
    /// It works, but something is being lost, or soon will be.
    Degraded,
    /// It does not work.
    Failed,
}

/// Something that is wrong with a part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// What it leaves of the part.
    pub state: State,
    /// What is wrong.
    pub cause: String,
    /// What the user can do about it.
    pub remedy: String,
}

impl Fault {
    /// A fault with which the part still works.
    pub fn degraded(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { state: State::Degraded, cause: cause.into(), remedy: remedy.into() }
    }

    /// A fault with which it does not.
    pub fn failed(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { state: State::Failed, cause: cause.into(), remedy: remedy.into() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.cause, self.remedy)
    }
}

impl std::error::Error for Fault {}

/// How one part is at the moment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Condition {
    /// What it is.
    pub kind: PartKind,
    /// Which it is. No other part of its kind has this name.
    pub name: String,
    /// The state that its worst fault leaves.
    pub state: State,
    /// All that is wrong with it.
    pub faults: Vec<Fault>,
}

/// How a whole run is at the moment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct HealthReport {
    /// The state of its worst part.
    pub state: State,
    /// Its parts, radios first.
    pub parts: Vec<Condition>,
}

/// The parts of a run, and their faults. Clones share them.
///
/// ```
/// use p25flow_blocks::runtime::{Fault, Health, PartKind, State};
///
/// let health = Health::default();
/// let pager = health.add(PartKind::Feed, "pager");
/// pager.fault("link", Fault::failed("it does not answer", "check its cable"));
/// assert_eq!(health.report().state, State::Failed);
///
/// pager.mend("link");
/// assert_eq!(health.report().state, State::Ok);
/// ```
#[derive(Clone, Default)]
pub struct Health {
    parts: Arc<Mutex<Vec<Part>>>,
    wording: Arc<OnceLock<Wording>>,
}

type Wording = fn(&str) -> String;

impl Health {
    /// Has each remedy in a report pass through `wording`. Remedies name the flags of `p25flow trunk`, which another
    /// program may lack. Only the first call counts.
    pub fn reword_remedies(&self, wording: fn(&str) -> String) {
        _ = self.wording.set(wording);
    }

    /// Adds a part that is in good order. A name that is taken gets a number.
    pub fn add(&self, kind: PartKind, name: &str) -> Part {
        let mut parts = lock(&self.parts);
        let is_taken = |name: &str| parts.iter().any(|part| part.kind == kind && *part.name == *name);

        let mut unique = name.to_owned();
        let mut number = 1;
        while is_taken(&unique) {
            number += 1;
            unique = format!("{name} ({number})");
        }

        let part = Part { kind, name: unique.into(), faults: Arc::default() };
        parts.push(part.clone());
        part
    }

    /// How the run is now.
    pub fn report(&self) -> HealthReport {
        let mut parts: Vec<Condition> = lock(&self.parts).iter().map(Part::condition).collect();
        parts.sort_by_key(|part| part.kind);

        for fault in parts.iter_mut().flat_map(|part| &mut part.faults) {
            // A cause may quote a server.
            fault.cause = printable(&fault.cause);
            if let Some(wording) = self.wording.get() {
                fault.remedy = wording(&fault.remedy);
            }
        }

        let state = parts.iter().map(|part| part.state).max().unwrap_or_default();
        HealthReport { state, parts }
    }
}

/// A part's means of reporting. The start and the end of each fault are logged.
///
/// A part can have several faults at once, each under a `topic` of its own.
#[derive(Clone)]
pub struct Part {
    kind: PartKind,
    name: Arc<str>,
    faults: Arc<Mutex<BTreeMap<&'static str, LoggedFault>>>,
}

struct LoggedFault {
    fault: Fault,
    logged: Instant,
}

impl Part {
    /// Reports a fault, or brings the one under `topic` up to date.
    pub fn fault(&self, topic: &'static str, fault: Fault) {
        let mut faults = lock(&self.faults);
        let known = faults.get(topic).filter(|known| known.fault.state == fault.state);
        let recently_logged = known.map(|known| known.logged).filter(|logged| logged.elapsed() < REMINDER);

        let logged = recently_logged.unwrap_or_else(|| {
            tracing::warn!("{self}: {fault}");
            Instant::now()
        });
        faults.insert(topic, LoggedFault { fault, logged });
    }

    /// Reports that any fault under `topic` is over.
    pub fn mend(&self, topic: &'static str) {
        let mut faults = lock(&self.faults);
        let Some(mended) = faults.remove(topic) else { return };

        if faults.is_empty() {
            tracing::info!("{self} works again");
        } else {
            tracing::info!("{self}: this is over: {}", mended.fault.cause);
        }
    }

    fn condition(&self) -> Condition {
        let faults: Vec<Fault> = lock(&self.faults).values().map(|known| known.fault.clone()).collect();
        let state = faults.iter().map(|fault| fault.state).max().unwrap_or_default();
        Condition { kind: self.kind, name: self.name.to_string(), state, faults }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.name)
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worst_fault_gives_the_state_until_it_is_mended() {
        let health = Health::default();
        health.add(PartKind::Disk, "calls");
        let radio = health.add(PartKind::Radio, "sdr:");

        radio.fault("clipping", Fault::degraded("it clips", "lower the gain"));
        radio.fault("link", Fault::failed("it is gone", "plug it in"));
        let report = health.report();
        assert_eq!(report.state, State::Failed);
        assert_eq!(report.parts[0].faults.len(), 2);
        assert_eq!(report.parts[1].state, State::Ok);

        radio.mend("link");
        assert_eq!(health.report().state, State::Degraded);
    }

    #[test]
    fn parts_of_one_name_are_told_apart() {
        let health = Health::default();
        let names = [(); 3].map(|()| health.add(PartKind::Radio, "sdr:").to_string());
        assert_eq!(names, ["radio sdr:", "radio sdr: (2)", "radio sdr: (3)"]);
    }
}
