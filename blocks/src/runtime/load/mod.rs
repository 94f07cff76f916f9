//! Doing less while the computer falls behind a live radio, so that no samples are dropped.

mod governor;

use std::{
    collections::BTreeMap,
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Instant,
};

use governor::Governor;
use p25flow_core::stream::Effort;

use super::{Fault, Health, Part, PartKind, health::lock};

const REFINEMENTS: &str = "refinements";
const CALLS: &str = "calls";

/// What a run may spend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Allowance {
    /// For every stage.
    pub(crate) effort: Effort,
    /// The share of a site's voice carriers that are received.
    pub(crate) calls: f64,
}

/// How far a run is behind its radios, and what it may spend therefore.
#[derive(Default)]
pub(crate) struct Load {
    level: AtomicUsize,
    account: Mutex<Account>,
}

#[derive(Default)]
struct Account {
    governor: Governor,
    began: Option<Instant>,
    /// The latest of each source, by its name.
    backlogs: BTreeMap<String, f64>,
    /// Added to the run's health when the computer first falls behind.
    part: Option<Part>,
}

impl Load {
    pub(crate) fn allowance(&self) -> Allowance {
        Governor::allowance(self.level.load(Relaxed))
    }

    /// Takes the [backlog](crate::input::ReadItems::backlog) of `source`. The worst of all counts.
    pub(super) fn observe(&self, source: &str, backlog: f64, health: &Health) {
        let mut account = lock(&self.account);
        match account.backlogs.get_mut(source) {
            Some(known) => *known = backlog,
            None => _ = account.backlogs.insert(source.to_owned(), backlog),
        }
        let worst = account.backlogs.values().copied().fold(0.0, f64::max);

        let now = account.began.get_or_insert_with(Instant::now).elapsed();
        let level = account.governor.observe(worst, now);
        if self.level.swap(level, Relaxed) != level {
            let part = account.part.get_or_insert_with(|| health.add(PartKind::Computer, "CPU"));
            tell(part, self.allowance());
        }
    }

    /// A site follower has left out a call that is wanted.
    pub(crate) fn call_dropped(&self) {
        if let Some(part) = lock(&self.account).part.as_ref().filter(|_| self.allowance().calls < 1.0) {
            let cause = "it cannot receive every call, so those of lowest priority are dropped";
            let remedy = "free some CPU, lower the rate, or give the talkgroups that matter a Priority in their list";
            part.fault(CALLS, Fault::degraded(cause, remedy));
        }
    }
}

fn tell(part: &Part, allowance: Allowance) {
    if allowance.calls == 1.0 {
        part.mend(CALLS);
    }

    if allowance.effort == Effort::Full {
        part.mend(REFINEMENTS);
    } else {
        let cause = "it falls behind the radio, so weak and simulcast signals get less work";
        part.fault(REFINEMENTS, Fault::degraded(cause, "free some CPU, or lower the rate"));
    }
}
