//! Telling the user, before any is deleted, which calls of earlier runs `--keep` is about to take.

use std::time::SystemTime;

use chrono::{DateTime, Local};

use super::stored::StoredCall;
use crate::settings::Limit;

/// What the first scan has found.
#[derive(Default)]
pub(super) struct Forecast {
    /// When each call that is not held was written, and its bytes.
    free: Vec<(SystemTime, u64)>,
    calls: usize,
    bytes: u64,
}

impl Forecast {
    pub(super) fn count(&mut self, call: &StoredCall, is_held: bool) {
        self.calls += 1;
        self.bytes += call.bytes;
        if !is_held {
            self.free.push((call.written, call.bytes));
        }
    }

    /// What `limits` delete on `date`, with a disk that lacks `shortfall` bytes, as a sentence.
    pub(super) fn describe(mut self, limits: &[Limit], date: SystemTime, shortfall: u64) -> String {
        self.free.sort_unstable();

        let mut left = self.bytes;
        let goes = |&&(written, bytes): &&(SystemTime, u64)| {
            let age = date.duration_since(written).unwrap_or_default();
            let is_due = self.bytes - left < shortfall || limits.iter().any(|limit| limit.is_exceeded(age, left));
            left -= bytes;
            is_due
        };
        let due = self.free.iter().take_while(goes).count();

        let calls = self.calls;
        if due == 0 {
            return format!("--keep deletes none of the {calls} earlier calls now");
        }

        let [first, last] = [0, due - 1].map(|place| DateTime::<Local>::from(self.free[place].0).date_naive());
        format!("--keep deletes {due} of the {calls} earlier calls now, from {first} to {last}")
    }
}
