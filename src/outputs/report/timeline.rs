//! The time at the start of each line, and the order of the lines.

use std::collections::BTreeMap;

use chrono::{DateTime, Local, TimeDelta, Utc};
use p25flow_core::stream::Time;
use p25flow_flowgraphs::StreamInfo;

/// An event that had to be held comes no longer than this after its time.
const LATEST: Time = Time::from_millis(15_000);
/// Lines that may wait for a long call to end.
const MOST_HELD: usize = 100_000;
/// A pipe that says it began longer ago than this carries a recording.
const OPENING: TimeDelta = TimeDelta::seconds(60);

/// What the lines of a run are timed by.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Timing {
    /// The seconds from the start of the input.
    #[default]
    FromStart,
    /// The date of a recording that says when it began.
    Dated(DateTime<Utc>),
    /// The computer's clock, as each is printed.
    Live,
}

impl Timing {
    pub fn of(stream: StreamInfo) -> Self {
        match stream.start.filter(|_| !stream.start_assumed) {
            Some(start) if !stream.live || (Utc::now() - start).abs() > OPENING => Self::Dated(start),
            _ if stream.live => Self::Live,
            _ => Self::FromStart,
        }
    }

    /// How a recording's `time` is written.
    pub fn stamp(self, time: Time) -> String {
        let offset = TimeDelta::milliseconds((time.seconds() * 1e3).round() as i64);
        if let Self::Dated(start) = self
            && let Some(when) = start.checked_add_signed(offset)
        {
            return when.with_timezone(&Local).format("%F %T%.3f").to_string();
        }
        format!("{:8.2} s", time.seconds())
    }
}

/// A recording's lines, held until no earlier one can come.
#[derive(Default)]
pub struct Timeline {
    /// By their times, then by their order of arrival.
    held: BTreeMap<(Time, u64), String>,
    added: u64,
    reached: Time,
}

impl Timeline {
    pub fn reach(&mut self, time: Time) {
        self.reached = self.reached.max(time);
    }

    pub fn add(&mut self, time: Time, line: String) {
        self.added += 1;
        self.held.insert((time, self.added), line);
    }

    /// The next line, if its place is certain. A call that is open will have its line at its start.
    pub fn next_due(&mut self, earliest_open_call: Option<Time>) -> Option<String> {
        let (&(time, _), _) = self.held.first_key_value()?;
        let is_settled = time + LATEST < self.reached && earliest_open_call.is_none_or(|start| time < start);
        if is_settled || self.held.len() > MOST_HELD { self.next_held() } else { None }
    }

    pub fn next_held(&mut self) -> Option<String> {
        self.held.pop_first().map(|(_, line)| line)
    }
}
