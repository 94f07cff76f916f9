//! Where one transmission ends and the next begins.

use crate::{
    messages::{Message, VoiceUser, talker},
    stream::{Boundary, Event, Heard, Time},
};

/// Ticks run this far ahead of the frames still being received.
pub(crate) const TICK_LEAD: Time = Time::from_millis(700);
/// Frames further apart than this are in different transmissions. The gate fills the gaps within one.
pub(super) const PAUSE: Time = Time::from_millis(150);
/// A call ends after this long without voice.
pub(super) const SILENCE: Time = Time::from_millis(3000);

/// What ends a transmission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    Boundary(Boundary),
    /// Signalling names another talker or target, so a boundary was missed.
    OtherTalker,
}

/// Follows whose transmission is on one logical channel.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Edges {
    /// What the channel has said of the transmission in progress or about to start.
    user: Option<VoiceUser>,
}

impl Edges {
    pub(crate) fn user(&self) -> Option<VoiceUser> {
        self.user
    }

    /// The edge that `event` is, if it is one.
    pub(crate) fn find(&self, event: &Event) -> Option<Edge> {
        if let Heard::Boundary(boundary) = event.heard {
            return Some(Edge::Boundary(boundary));
        }
        self.user?.is_other_than(self.named_by(event)?).then_some(Edge::OtherTalker)
    }

    /// Moves past `event`. Returns whether it has described the talker.
    pub(crate) fn pass(&mut self, event: &Event) -> bool {
        let named = self.named_by(event);
        if self.find(event).is_some() {
            self.user = None;
        }

        self.user = named.map(|named| named.filled_from(self.user)).or(self.user);
        named.is_some()
    }

    fn named_by(&self, event: &Event) -> Option<VoiceUser> {
        match &event.heard {
            // This is how a voter names the talker.
            Heard::Grant(user) if event.vote.is_some() => Some(*user),
            Heard::Message { message: Message::SourceExtension { source_id }, certain: true, .. } => {
                let source_id = talker(source_id.unit).and(Some(*source_id));
                self.user.map(|user| VoiceUser { source: None, source_id, ..user })
            }
            Heard::Message { message, certain: true, .. } => named_in(message),
            _ => None,
        }
    }
}

/// A header or push-to-talk with no talkgroup leaves the call to link control, in which 0 is all that a radio may send.
fn named_in(message: &Message) -> Option<VoiceUser> {
    message.voice_user().filter(|user| user.target != 0 || user.options.is_some() && user.source.is_some())
}
