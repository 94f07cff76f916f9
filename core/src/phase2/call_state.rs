//! What a logical channel's signalling means for its call, given what the channel has just done.

use crate::{
    messages::{MacKind, MacPdu, VoiceUser},
    stream::{Boundary, Time},
};

/// Slow signalling comes every 360 ms, and may tell of a state that ended two such turns ago.
pub(crate) const SLOW_LAG: Time = Time::from_millis(800);
/// A channel whose last voice is no older than this has not stopped talking.
const STILL_TALKING: Time = Time::from_millis(200);
/// The copies of an end of push-to-talk come within this of each other.
const REPEAT: Time = Time::from_millis(400);

/// Follows one logical channel through its voice and fast signalling, so that slow signalling cannot overrule them.
#[derive(Debug, Default)]
pub(crate) struct CallState {
    /// The latest change that voice or fast signalling has shown.
    change: Option<Change>,
    last_voice: Option<Time>,
    /// When an end of push-to-talk was last heard, unless a transmission has begun since.
    last_end: Option<Time>,
}

#[derive(Clone, Copy, Debug)]
struct Change {
    time: Time,
    /// Whether a transmission began, or else ended.
    began: bool,
    /// Whose it is or was, if that has been said.
    user: Option<VoiceUser>,
}

/// How a PDU bears on the call.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    /// It tells of a state that the channel has left, so what it says of the voice must change nothing.
    pub(crate) is_overtaken: bool,
    pub(crate) boundary: Option<Boundary>,
}

impl CallState {
    /// Takes a voice frame.
    pub(crate) fn hear_voice(&mut self, time: Time) {
        self.last_voice = Some(time);
        if !self.change.is_some_and(|change| change.began) {
            self.begin(time, None);
        }
    }

    /// Takes a PDU of the FACCH.
    pub(crate) fn hear_fast(&mut self, time: Time, pdu: MacPdu) -> Verdict {
        let user = user_of(pdu);
        let boundary = match pdu.kind() {
            MacKind::Idle => Some(Boundary::Release),
            _ => self.boundary(time, pdu),
        };

        match pdu.kind() {
            MacKind::PushToTalk | MacKind::Active => self.begin(time, user),
            MacKind::HangTime | MacKind::EndPushToTalk | MacKind::Idle => self.end(time, user),
            _ => {}
        }
        Verdict { is_overtaken: false, boundary }
    }

    /// Takes a PDU of the SACCH.
    pub(crate) fn hear_slow(&mut self, time: Time, pdu: MacPdu) -> Verdict {
        if self.has_overtaken(time, pdu) {
            return Verdict { is_overtaken: true, boundary: None };
        }
        Verdict { is_overtaken: false, boundary: self.boundary(time, pdu) }
    }

    fn begin(&mut self, time: Time, user: Option<VoiceUser>) {
        self.change = Some(Change { time, began: true, user });
        self.last_end = None;
    }

    fn end(&mut self, time: Time, user: Option<VoiceUser>) {
        self.last_voice = None;

        // Hang time is announced again and again, and dates from the first.
        if self.change.is_none_or(|change| change.began) {
            let user = user.or(self.change.and_then(|change| change.user));
            self.change = Some(Change { time, began: false, user });
        }
    }

    fn has_overtaken(&self, time: Time, pdu: MacPdu) -> bool {
        let is_talking = self.last_voice.is_some_and(|voice| time < voice + STILL_TALKING);
        if is_talking && pdu.kind() != MacKind::Active {
            return true;
        }

        let Some(change) = self.change.filter(|change| time < change.time + SLOW_LAG) else { return false };
        let same_talker = change.user.zip(user_of(pdu)).map(|(fast, slow)| !fast.is_other_than(slow));
        match (change.began, pdu.kind()) {
            (true, MacKind::Active) => same_talker == Some(false),
            (true, _) => true,
            (false, MacKind::Active | MacKind::PushToTalk) => same_talker == Some(true),
            (false, _) => false,
        }
    }

    fn boundary(&mut self, time: Time, pdu: MacPdu) -> Option<Boundary> {
        match pdu.kind() {
            MacKind::PushToTalk => Some(Boundary::Start),
            MacKind::HangTime => Some(Boundary::End),
            MacKind::EndPushToTalk => {
                // One that names a radio may end only its turn. The network, giving up the channel, says so twice.
                let is_repeated = self.last_end.replace(time).is_some_and(|last| time < last + REPEAT);
                let is_networks = pdu.messages().any(|message| message.releases_channel());
                Some(if is_repeated || is_networks { Boundary::Release } else { Boundary::End })
            }
            _ => None,
        }
    }
}

fn user_of(pdu: MacPdu) -> Option<VoiceUser> {
    pdu.messages().find_map(|message| message.voice_user())
}
