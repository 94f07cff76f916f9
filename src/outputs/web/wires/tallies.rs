//! Recent counts of items, corrected bits and CPU time, from which rates are worked out.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

use p25flow_blocks::runtime::BlockCounts;

/// A rate is over this long, or since the last report if that was earlier.
const SPAN: Duration = Duration::from_secs(3);
/// Tallies are kept no closer together than this, however many clients ask.
const SPACING: Duration = Duration::from_millis(250);

pub(super) struct Tally {
    pub(super) taken: Instant,
    /// For each output.
    pub(super) items: Vec<u64>,
    /// By name.
    pub(super) blocks: BTreeMap<String, BlockCounts>,
}

/// Earlier tallies, oldest first. There is always one.
pub(super) struct Tallies(VecDeque<Arc<Tally>>);

impl Tallies {
    pub(super) fn new(outputs: usize) -> Self {
        let first = Tally { taken: Instant::now(), items: vec![0; outputs], blocks: BTreeMap::new() };
        Self([Arc::new(first)].into())
    }

    /// Adds the `latest`, and returns the one to compare it with.
    pub(super) fn add(&mut self, latest: &Arc<Tally>) -> Arc<Tally> {
        while self.0.get(1).is_some_and(|second| latest.taken - second.taken >= SPAN) {
            self.0.pop_front();
        }
        if self.0.back().is_some_and(|last| latest.taken - last.taken >= SPACING) {
            self.0.push_back(latest.clone());
        }
        self.0[0].clone()
    }
}
