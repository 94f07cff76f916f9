//! How well each control channel has been decoded, minute by minute, over the last day.

use std::collections::{BTreeMap, VecDeque};

use serde::Serialize;

const MINUTE_MS: i64 = 60_000;
const MINUTES: usize = 24 * 60;
/// Beyond this many channels, the one that was followed least recently is forgotten.
const MOST_CHANNELS: usize = 64;

/// The control messages in some stretch of a channel's signal.
#[derive(Clone, Copy, Default)]
pub struct Count {
    pub decoded: u32,
    pub damaged: u32,
    pub seconds: f32,
}

impl Count {
    /// With no signal there are no damaged messages either, and the share is 0.
    fn share(self) -> f32 {
        let share = self.decoded as f32 / (self.decoded as f32 + self.damaged as f32).max(1.0);
        (share * 1000.0).round() / 1000.0
    }

    fn rate(self) -> f32 {
        (10.0 * self.decoded as f32 / self.seconds).round() / 10.0
    }
}

/// A channel's counts, each with its minute of Unix time, in order.
type Day = VecDeque<(i64, Count)>;

/// By system and frequency.
#[derive(Clone, Default)]
pub struct Rates(BTreeMap<(u8, Option<u64>), Day>);

#[derive(Serialize)]
pub struct Report {
    from_ms: i64,
    step_ms: i64,
    channels: Vec<Series>,
}

#[derive(Serialize)]
struct Series {
    system: u8,
    system_name: Option<String>,
    frequency: Option<u64>,
    decoded: Vec<Option<f32>>,
    rate: Vec<Option<f32>>,
}

fn this_minute() -> i64 {
    chrono::Utc::now().timestamp_millis() / MINUTE_MS
}

impl Rates {
    pub fn add(&mut self, channel: (u8, Option<u64>), count: Count) {
        if self.0.len() >= MOST_CHANNELS && !self.0.contains_key(&channel) {
            let stalest = self.0.iter().min_by_key(|(_, day)| day.back().map(|(minute, _)| *minute));
            let stalest = stalest.map(|(channel, _)| *channel);
            self.0.retain(|channel, _| Some(*channel) != stalest);
        }

        let minute = this_minute();
        let day = self.0.entry(channel).or_default();
        match day.back_mut() {
            Some((latest, sum)) if *latest == minute => {
                sum.decoded = sum.decoded.saturating_add(count.decoded);
                sum.damaged = sum.damaged.saturating_add(count.damaged);
                sum.seconds += count.seconds;
            }
            _ => {
                // Later minutes are from before the clock was set back.
                day.retain(|(other, _)| (minute + 1 - MINUTES as i64..minute).contains(other));
                day.push_back((minute, count));
            }
        }
    }

    /// Forgets the channels of a system whose number has gone to another.
    pub fn forget(&mut self, system: u8) {
        self.0.retain(|(other, _), _| *other != system);
    }

    /// What `/api/control` gives. `name` gives a system's name.
    pub fn report(&self, name: impl Fn(u8) -> Option<String>) -> Report {
        let first = this_minute() + 1 - MINUTES as i64;

        let mut channels = Vec::new();
        for (&(system, frequency), day) in &self.0 {
            let mut counts = vec![None; MINUTES];
            for (minute, count) in day.iter().filter(|(_, count)| count.seconds > 0.0) {
                if let Some(slot) = usize::try_from(minute - first).ok().and_then(|index| counts.get_mut(index)) {
                    *slot = Some(*count);
                }
            }

            if counts.iter().any(Option::is_some) {
                let decoded = counts.iter().map(|count| count.map(Count::share)).collect();
                let rate = counts.iter().map(|count| count.map(Count::rate)).collect();
                channels.push(Series { system, system_name: name(system), frequency, decoded, rate });
            }
        }
        Report { from_ms: first * MINUTE_MS, step_ms: MINUTE_MS, channels }
    }
}
