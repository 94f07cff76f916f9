//! What cannot be read from one word alone: which way a trunking block went, and messages that come in parts.

use crate::{
    messages::{FragmentJoiner, Message, PositionJoiner},
    stream::{Event, Heard, SignallingKind, Time},
};

/// A carrier is taken for a control channel for this long after it last said what only one would.
const CONTROL_LIFE: Time = Time::from_millis(10_000);

/// What one carrier has said lately.
#[derive(Debug, Default)]
pub(super) struct Context {
    /// Whether radios transmit on it, and not a site.
    pub(super) uplink: bool,
    control_until: Option<Time>,
    positions: PositionJoiner,
    fragments: [FragmentJoiner; 2],
}

impl Context {
    /// Takes the `events` of one code word, which start at index `first`. Corrects the reading of a trunking block, and
    /// puts a message that came in parts after its last part.
    pub(super) fn revise(&mut self, events: &mut Vec<Event>, first: usize) {
        if let [Event { heard: Heard::Tsbk(block), time, .. }, Event { heard: Heard::Message { message, .. }, .. }] =
            &mut events[first..]
        {
            let [octets @ .., _, _] = *block;
            *message = self.reread(*time, &octets, *message);
            return;
        }

        let mut index = first;
        while let Some(event) = events.get(index) {
            index += 1;
            if let Some(whole) = self.join(event) {
                events.insert(index, whole);
                index += 1;
            }
        }
    }

    /// The meaning here of a block that would be `outbound` on a control channel.
    fn reread(&mut self, time: Time, octets: &[u8; 10], outbound: Message) -> Message {
        if self.uplink {
            return Message::from_inbound_tsbk(octets);
        }

        self.hear_trunking(time, &outbound);
        let is_control = self.control_until.is_some_and(|until| time <= until);
        if is_control { outbound } else { Message::from_conventional_tsbk(octets) }
    }

    fn hear_trunking(&mut self, time: Time, message: &Message) {
        let is_grant = matches!(message, Message::GroupVoiceGrant { .. } | Message::GroupVoiceUpdate { .. });
        if is_grant || message.is_site_fact() {
            self.control_until = Some(time + CONTROL_LIFE);
        }
    }

    /// The event of the message that `event` completes.
    fn join(&mut self, event: &Event) -> Option<Event> {
        use SignallingKind::{EncryptionSync, Facch, Lcch, Packet, Sacch};

        let Heard::Message { message, via, certain } = &event.heard else { return None };
        let whole = match via {
            Facch | Sacch | Lcch => self.fragments[usize::from(event.slot == Some(1))].push(event.time, message),
            Packet => {
                self.hear_trunking(event.time, message);
                None
            }
            EncryptionSync => None,
            _ if *certain => self.positions.push(event.time, message),
            _ => {
                // It may have been the first half of a newer position, or another talker.
                self.positions.forget();
                None
            }
        }?;

        Some(event.channel().event(event.time, Heard::Message { message: whole, via: *via, certain: true }))
    }
}
