//! A control channel's health, and what else its follower has to tell.

use p25flow_core::site::{Advice, ControlState, Follower};

use crate::runtime::{Fault, Health, Part, PartKind};

const RECEPTION: &str = "reception";

/// Keeps one system's part of the run's health.
pub(super) struct ControlHealth {
    name: String,
    /// Added at the first step, since a block knows its run only while it runs.
    part: Option<Part>,
}

impl ControlHealth {
    pub(super) fn new(name: String) -> Self {
        Self { name, part: None }
    }

    /// Passes on the advice that `follower` has gathered.
    pub(super) fn review(&mut self, follower: &mut Follower, health: &Health) {
        let part = self.part.get_or_insert_with(|| health.add(PartKind::Control, &self.name));

        for advice in follower.advice() {
            match advice {
                Advice::NoControl => {
                    let text = advice.to_string();
                    let (cause, remedy) = text.split_once(": ").unwrap_or((&text, ""));
                    part.fault(RECEPTION, Fault::failed(cause, remedy));
                }
                _ if advice.is_warning() => tracing::warn!("{advice}"),
                _ => tracing::info!("{advice}"),
            }
        }

        if let ControlState::Held(_) = follower.control_state() {
            part.mend(RECEPTION);
        }
    }
}
