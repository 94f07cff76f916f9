//! The systems on the dashboard: those that were named, and those that have been found.

use std::collections::BTreeMap;

use p25flow_blocks::recorder::Catalogue;
use p25flow_core::{
    messages::Message,
    site::Site,
    stream::{Event, FoundSystem, Heard, SignallingKind, SystemKind},
};
use serde_json::{Value, json};

use crate::wording;

use super::directory::SystemLists;

struct System {
    site: Site,
    found: Option<FoundSystem>,
    missed_calls: u64,
    /// What would have caught the last of those.
    remedy: Option<&'static str>,
}

impl Default for System {
    fn default() -> Self {
        Self { site: Site::new(&[]), found: None, missed_calls: 0, remedy: None }
    }
}

#[derive(Default)]
pub struct Systems {
    catalogues: Vec<Catalogue>,
    heard: BTreeMap<u8, System>,
}

impl Systems {
    pub fn new(catalogues: Vec<Catalogue>) -> Self {
        // A conventional system says nothing until someone talks.
        let conventional = (0..=u8::MAX).zip(&catalogues).filter(|(_, catalogue)| !catalogue.channels.is_empty());
        let heard = conventional.map(|(number, _)| (number, System::default())).collect();
        Self { catalogues, heard }
    }

    pub fn hear(&mut self, event: &Event) {
        if matches!(event.heard, Heard::Tick(_)) {
            self.catalogues.iter_mut().for_each(Catalogue::refresh);
        }

        // A voted call is timed by the voter's clock, and a radio belongs to no system.
        if event.vote.is_some() || matches!(event.heard, Heard::Radio { .. }) {
            return;
        }

        let system = self.heard.entry(event.system).or_default();
        match &event.heard {
            Heard::SystemFound(found) => {
                *system = System { found: Some(*found), ..System::default() };
                system.site.hear_nac(found.nac);
            }
            Heard::Missed { cause, .. } => {
                system.missed_calls += 1;
                system.remedy = Some(cause.remedy());
            }
            Heard::Nac(nac) => system.site.hear_nac(*nac),
            // Only the control channel is believed to end a patch.
            Heard::Message { message: Message::Patch { active: false, .. }, via, .. }
                if !matches!(via, SignallingKind::Tsbk | SignallingKind::Packet | SignallingKind::Lcch) => {}
            Heard::Message { message, certain: true, .. } if message.is_site_fact() => {
                system.site.hear(event.time, message, &mut Vec::new());
            }
            Heard::Tick(signal) if signal.modulation.is_some() => system.site.advance(event.time, &mut Vec::new()),
            _ => {}
        }
    }

    fn found(&self, system: u8) -> Option<&FoundSystem> {
        self.heard.get(&system)?.found.as_ref()
    }

    /// The lists of a system. The last catalogue serves all that are found.
    pub fn catalogue(&self, system: u8) -> Option<&Catalogue> {
        match self.found(system) {
            Some(_) => self.catalogues.last(),
            None => self.catalogues.get(usize::from(system)),
        }
    }

    pub fn name(&self, system: u8) -> Option<&str> {
        match self.found(system) {
            Some(found) => Some(&found.name),
            None => self.catalogue(system)?.name.as_deref(),
        }
    }

    /// The lists of each system that was named or has been heard.
    pub fn lists(&self) -> Vec<SystemLists> {
        let is_known = |number: &u8| usize::from(*number) < self.catalogues.len() || self.heard.contains_key(number);

        let lists = |number| SystemLists::new(number, self.name(number).unwrap_or_default(), self.catalogue(number));
        (0..=u8::MAX).filter(is_known).map(lists).collect()
    }

    /// The frequencies of a system's conventional channels.
    fn conventional(&self, system: u8) -> Vec<u64> {
        match self.found(system).map(|found| found.kind) {
            Some(SystemKind::Conventional { frequency }) => vec![frequency],
            Some(_) => Vec::new(),
            None => self.catalogue(system).iter().flat_map(|catalogue| catalogue.channels.keys()).copied().collect(),
        }
    }

    /// The status's `sites`. `decoded` gives the share of a system's control messages that are decoded.
    pub fn describe(&self, decoded: impl Fn(u8) -> Option<f64>) -> Value {
        let describe = |(&number, system): (&u8, &System)| {
            json!({
                "system": number, "name": self.name(number), "found": system.found.is_some(),
                "conventional": self.conventional(number), "decoded": decoded(number), "facts": system.site.summary(),
                "missed_calls": system.missed_calls, "missed_remedy": system.remedy.map(wording::apply),
            })
        };
        self.heard.iter().map(describe).collect()
    }
}
