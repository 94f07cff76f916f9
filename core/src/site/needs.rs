//! What the systems that share the radios ask of them.

use std::{fmt, panic::AssertUnwindSafe, sync::Arc};

use crate::stream::Call;

/// What should be received at present, for a [`Planner`](super::Planner).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Needs {
    /// Channels on which a radio should always be, such as control channels.
    pub posts: Vec<Need>,
    /// Wanted calls that are on the air.
    pub calls: Vec<(Need, Rank)>,
    /// Channels on which a reply may still come.
    pub lingering: Vec<Need>,
    /// Frequencies in hertz, each with the number of calls that it has had lately.
    pub traffic: Vec<(u64, f64)>,
}

/// A channel that is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Need {
    /// The system that wants it.
    pub system: u8,
    /// In hertz.
    pub frequency: u64,
    /// The radio that is receiving it, if any is.
    pub radio: Option<usize>,
}

/// How much a call matters. The least is the most important.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rank {
    /// A clear call with the emergency flag.
    Emergency,
    /// A clear call, with its talkgroup's priority.
    Clear(i32),
    /// A call of which nothing can be heard.
    Encrypted,
}

/// Gives a call's priority, where 1 is the highest, or `None` if it is not wanted. By default every call has 1.
#[derive(Clone)]
pub struct Priorities {
    /// The wrapper keeps a follower `UnwindSafe`; a lookup that panics changes nothing of it.
    lookup: Arc<AssertUnwindSafe<Box<Lookup>>>,
}

type Lookup = dyn Fn(&Call) -> Option<i32> + Send + Sync;

impl Priorities {
    /// Priorities by `lookup`, which is given as much of each call as its grant tells.
    pub fn new(lookup: impl Fn(&Call) -> Option<i32> + Send + Sync + 'static) -> Self {
        Self { lookup: Arc::new(AssertUnwindSafe(Box::new(lookup))) }
    }

    pub(super) fn rank(&self, call: &Call) -> Option<Rank> {
        let priority = self.lookup.0(call)?;
        Some(match call {
            Call { encrypted: true, .. } => Rank::Encrypted,
            Call { emergency: true, .. } => Rank::Emergency,
            _ => Rank::Clear(priority),
        })
    }
}

impl Default for Priorities {
    fn default() -> Self {
        Self::new(|_| Some(1))
    }
}

impl fmt::Debug for Priorities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Priorities")
    }
}
