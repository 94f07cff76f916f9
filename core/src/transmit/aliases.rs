//! The names of a generated site's radios, sent as Motorola systems send them.

use crate::{
    messages::{Message, MotorolaAlias, SystemId, UnitId},
    stream::{Boundary, Event, Heard, Identity, Phase, SignallingKind},
};

/// Talkgroups take these in turn. They are short enough for a name to fit between two talkers.
const ROLES: [&str; 4] = ["Patrol", "Engine", "Medic", "Truck"];

/// Talkgroup 101 has "Engine 1" and "Engine 2", and talkgroup 105 "Engine 3" and "Engine 4".
fn name(talkgroup: u16, unit: u32) -> String {
    let role = ROLES[usize::from(talkgroup) % ROLES.len()];
    let earlier_talkgroups = u32::from(talkgroup.saturating_sub(101)) / ROLES.len() as u32;
    format!("{role} {}", 2 * earlier_talkgroups + unit % 100)
}

/// `events`, which are whole conversations one after another, with each talker's alias in the hang time that follows.
pub(super) fn with_aliases(events: Vec<Event>, identity: Identity) -> Vec<Event> {
    let home = SystemId { wacn: identity.wacn, system: identity.system };
    let mut named = Vec::new();
    let mut talker = None;
    let mut sequence = 0u8;

    for event in events {
        named.push(event);
        if let Heard::Message { message: Message::GroupVoiceUser { talkgroup, source, .. }, .. } = event.heard {
            talker = Some((talkgroup, source));
        }
        let (Heard::Boundary(Boundary::End), Some((talkgroup, unit))) = (event.heard, talker) else { continue };

        let (phase, via) = match event.slot {
            None => (Phase::One, SignallingKind::Terminator),
            Some(_) => (Phase::Two, SignallingKind::Facch),
        };
        let alias = MotorolaAlias::new(UnitId { home, unit }, &name(talkgroup, unit));
        sequence = sequence.wrapping_add(1);
        for message in alias.messages(phase, talkgroup, sequence) {
            named.push(Event::new(event.time, event.slot, Heard::Message { message, via, certain: true }));
        }
    }
    named
}
