//! Choosing the site under which a network's call is filed.

use std::collections::BTreeMap;

use p25flow_core::stream::{Call, ChannelId, Event, Heard};

use super::folder::Folder;

/// Where one site carries a call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    system: u8,
    frequency: Option<u64>,
    slot: Option<u8>,
}

#[derive(Default)]
struct Sites {
    all: Vec<Place>,
    /// The one under which the call is filed, once any has wanted it.
    chosen: Option<Place>,
}

/// Moves the events of each voted call to a site that wants it, so that only that site's outputs get the call.
#[derive(Default)]
pub(super) struct Filing {
    /// By the channel on which the voter gives the call.
    calls: BTreeMap<ChannelId, Sites>,
}

impl Place {
    fn of(event: &Event) -> Self {
        Self { system: event.system, frequency: event.frequency, slot: event.slot }
    }

    fn wants(self, mut call: Call, folder: &Folder) -> bool {
        let catalogue = folder.catalogue(self.system);
        catalogue.renumber(&mut call, self.frequency);
        catalogue.allows(&call)
    }
}

impl Filing {
    /// Returns whether `event` should be passed on.
    pub(super) fn refile(&mut self, event: &mut Event, folder: &Folder) -> bool {
        let channel = event.channel();
        if let Heard::CarriedBy { system, frequency, slot } = event.heard {
            self.calls.entry(channel).or_default().all.push(Place { system, frequency, slot });
            return false;
        }
        let Some(sites) = self.calls.get_mut(&channel) else { return true };

        // A patch that is heard late may change who wants it.
        if let Heard::CallActive(call) | Heard::Call(call) = &event.heard {
            sites.all.sort();
            let mut candidates = sites.chosen.into_iter().chain([Place::of(event)]).chain(sites.all.iter().copied());
            sites.chosen = candidates.find(|place| place.wants(*call, folder)).or(sites.chosen);
        }
        if let Some(Place { system, frequency, slot }) = sites.chosen {
            (event.system, event.frequency, event.slot) = (system, frequency, slot);
        }

        match event.heard {
            Heard::Call(_) => sites.chosen = None,
            Heard::Tick(signal) if signal.is_closed() => _ = self.calls.remove(&channel),
            _ => {}
        }
        true
    }
}
