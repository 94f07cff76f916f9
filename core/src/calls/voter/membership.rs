//! Which systems are sites of one network.

use std::collections::BTreeMap;

use crate::{
    calls::edges::SILENCE,
    messages::Message,
    stream::{Boundary, ChannelId, Event, Heard, SystemKind, Time},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NetworkId {
    /// By the first system that has the name.
    Named(usize),
    Announced {
        wacn: u32,
        system: u16,
    },
}

#[derive(Debug)]
pub(super) struct Membership {
    networks: BTreeMap<u8, NetworkId>,
    by_identity: bool,
    /// When each call that began before its site had a sister last had voice. Voting would cut such a call in two.
    unvoted_calls: BTreeMap<ChannelId, Time>,
}

impl Membership {
    pub(super) fn new(names: &[String], by_identity: bool) -> Self {
        let mut networks = BTreeMap::new();
        for (system, name) in (0..=u8::MAX).zip(names) {
            if let Some(first) = names.iter().position(|other| other == name && !name.is_empty()) {
                networks.insert(system, NetworkId::Named(first));
            }
        }
        Self { networks, by_identity, unvoted_calls: BTreeMap::new() }
    }

    /// Whether no system can ever be in a network.
    pub(super) fn is_empty(&self) -> bool {
        self.networks.is_empty() && !self.by_identity
    }

    /// The network in which `event` is to be voted on, if there is one with more than one site.
    pub(super) fn network_of(&mut self, event: &Event) -> Option<NetworkId> {
        if event.vote.is_some() {
            return None;
        }
        if !self.by_identity {
            return self.shared_network(event.system);
        }

        self.follow(event);
        let network = self.shared_network(event.system);
        let is_unvoted = network.is_none() || self.unvoted_calls.contains_key(&event.channel());
        if is_unvoted && matches!(event.heard, Heard::Voice(_)) {
            self.unvoted_calls.insert(event.channel(), event.time);
            return None;
        }
        network
    }

    fn shared_network(&self, system: u8) -> Option<NetworkId> {
        let network = self.networks.get(&system)?;
        let sites = self.networks.values().filter(|&other| other == network).count();
        (sites > 1).then_some(*network)
    }

    fn follow(&mut self, event: &Event) {
        match event.heard {
            Heard::Message { message: Message::NetworkStatus { wacn, system, .. }, certain: true, .. } => {
                let is_named = matches!(self.networks.get(&event.system), Some(NetworkId::Named(_)));
                if !is_named {
                    self.networks.insert(event.system, NetworkId::Announced { wacn, system });
                }
            }
            // The number may have been another system's.
            Heard::SystemFound(found) => {
                self.networks.remove(&event.system);
                if let SystemKind::Trunked { wacn, system, .. } = found.kind {
                    self.networks.insert(event.system, NetworkId::Announced { wacn, system });
                }
            }
            Heard::Boundary(Boundary::Release) => _ = self.unvoted_calls.remove(&event.channel()),
            Heard::Tick(_) => {
                let has_ended = |_: &ChannelId, latest: &mut Time| event.time > *latest + SILENCE;
                self.unvoted_calls.extract_if(event.channel().carrier(), has_ended).for_each(drop);
            }
            _ => {}
        }
    }
}
