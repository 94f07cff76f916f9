//! A live input's health, as its reads show it.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use crate::{
    input::{Notice, Read},
    runtime::{Fault, Health, Part, PartKind},
};

/// An input that gives nothing for this long has stopped. A radio reports its own stall sooner.
const SILENCE: Duration = Duration::from_secs(3);
/// A fault that comes and goes, as clipping does with each transmission, is over after this long without it.
const CALM: Duration = Duration::from_secs(20);

const LINK: &str = "link";
const FLOW: &str = "flow";

/// Keeps one radio's part of the run's health.
pub(crate) struct RadioHealth {
    part: Part,
    last_items: Option<Instant>,
    /// When each passing fault was last seen, by topic.
    passing: BTreeMap<&'static str, Instant>,
}

impl RadioHealth {
    /// Adds a radio called `name` to `health`.
    pub(crate) fn new(name: &str, health: &Health) -> Self {
        Self { part: health.add(PartKind::Radio, name), last_items: None, passing: BTreeMap::new() }
    }

    /// Takes the outcome of a read that ended at `now`.
    pub(crate) fn observe(&mut self, read: &Read, now: Instant) {
        let part = self.part.clone();
        let last_items = self.last_items.get_or_insert(now);

        match read {
            Read::Items(_) => {
                *last_items = now;
                part.mend(FLOW);
            }
            Read::Nothing if now - *last_items > SILENCE => {
                part.fault(FLOW, Fault::failed("it sends nothing", "check the program that feeds it"));
            }
            Read::Notice(notice) => self.take_notice(&part, notice, now),
            Read::Nothing | Read::End => {}
        }

        for (topic, _) in self.passing.extract_if(.., |_, seen| now - *seen > CALM) {
            part.mend(topic);
        }
    }

    fn take_notice(&mut self, part: &Part, notice: &Notice, now: Instant) {
        let topic = match notice {
            Notice::Lost { .. } => return part.fault(LINK, Fault::failed(notice.cause(), notice.remedy())),
            Notice::Reopened => return part.mend(LINK),
            Notice::Tuned { .. } => return,
            Notice::Refused { cause } => return tracing::warn!("{part}: {cause}"),
            Notice::Overrun { .. } => "overrun",
            Notice::Shortfall { .. } => "shortfall",
            Notice::Clipping { .. } => "clipping",
        };
        self.passing.insert(topic, now);
        part.fault(topic, Fault::degraded(notice.cause(), notice.remedy()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::State;

    /// The state after each of these reads, which come at the given seconds.
    fn states(reads: &[(u64, Read)]) -> Vec<State> {
        let health = Health::default();
        let mut radio = RadioHealth::new("sdr:", &health);

        let start = Instant::now();
        let mut states = Vec::new();
        for (second, read) in reads {
            radio.observe(read, start + Duration::from_secs(*second));
            states.push(health.report().state);
        }
        states
    }

    #[test]
    fn a_lost_radio_has_failed_until_it_is_reopened_although_zeros_come() {
        let lost = Read::Notice(Notice::Lost { cause: "unplugged".to_owned() });
        let reads = [(0, lost), (60, Read::Items(9)), (61, Read::Notice(Notice::Reopened))];
        assert_eq!(states(&reads), [State::Failed, State::Failed, State::Ok]);
    }

    #[test]
    fn clipping_is_over_only_after_a_calm() {
        let clipping = Read::Notice(Notice::Clipping { percent: 5 });
        let reads = [(0, clipping.clone()), (15, clipping), (30, Read::Items(9)), (36, Read::Items(9))];
        assert_eq!(states(&reads), [State::Degraded, State::Degraded, State::Degraded, State::Ok]);
    }

    #[test]
    fn a_pipe_that_sends_nothing_has_failed() {
        let reads = [(0, Read::Items(9)), (2, Read::Nothing), (4, Read::Nothing), (5, Read::Items(9))];
        assert_eq!(states(&reads), [State::Ok, State::Ok, State::Failed, State::Ok]);
    }
}
