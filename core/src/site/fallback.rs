//! Noticing that a site has given up trunking, and that its repeaters work alone.

use std::collections::BTreeMap;

use crate::{
    messages::Message,
    stream::{Event, Heard, Time},
};

/// A repeater that still works alone has said so within this time.
const NOTICE_LIFE: Time = Time::from_millis(30_000);
const MOST_REPEATERS: usize = 64;

/// The repeaters that have announced conventional fallback or failsoft since the control channel was last heard.
#[derive(Debug, Default)]
pub(super) struct Fallback {
    /// When each frequency last did.
    notices: BTreeMap<u64, Time>,
    is_active: bool,
}

impl Fallback {
    /// Whether `event` is the link control by which a repeater says that it works alone.
    pub(super) fn is_notice(event: &Event) -> bool {
        let Heard::Message { message, certain: true, .. } = event.heard else { return false };
        matches!(message, Message::ConventionalFallback { .. } | Message::Failsoft {})
    }

    /// Takes a notice on `frequency` that has the site's NAC.
    pub(super) fn hear(&mut self, frequency: u64, time: Time) {
        if self.notices.len() < MOST_REPEATERS || self.notices.contains_key(&frequency) {
            self.notices.insert(frequency, time);
        }
    }

    /// Whether calls now come without grants.
    pub(super) fn is_active(&self) -> bool {
        self.is_active
    }

    /// Whether the site has fallen back, and has said so lately at time `now`.
    pub(super) fn is_announced_at(&self, now: Time) -> bool {
        self.is_active && self.notices.values().any(|&heard| now < heard + NOTICE_LIFE)
    }

    /// The control channel was alive at `time`, which outdates the notices before it.
    pub(super) fn hear_control(&mut self, time: Time) {
        self.notices.retain(|_, heard| *heard >= time);
        self.is_active = false;
    }

    /// The frequencies to receive, now that there is no control channel: none, unless the site has fallen back.
    ///
    /// A notice on a frequency that is not `known` may be a sister site's, so it counts alone only once the control
    /// channel `is_missing` for longer than a fade.
    pub(super) fn frequencies(&mut self, known: impl FnOnce() -> Vec<u64>, is_missing: bool) -> Vec<u64> {
        if self.notices.is_empty() {
            return Vec::new();
        }

        let mut frequencies = known();
        self.is_active = is_missing || frequencies.iter().any(|frequency| self.notices.contains_key(frequency));
        if !self.is_active {
            return Vec::new();
        }

        frequencies.extend(self.notices.keys());
        frequencies
    }
}
