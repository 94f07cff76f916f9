//! Deciding whether each voice frame is clear, before any of it can become sound.

use super::edges::{SILENCE, TICK_LEAD};
use crate::{
    messages::{Message, VoiceUser},
    stream::{Event, Heard, Privacy, SignallingKind, Time, VoiceFrame},
};

/// A shorter gap between frames is only the uneven timing of Phase 2 bursts.
const SHORTEST_GAP: Time = Time::from_millis(38);
/// Voice that stops for this long may resume from another talker, whose start was missed.
const TRUST_AFTER_VOICE: Time = Time::from_millis(150);
/// The same for the wait between a header or push-to-talk and its voice.
const TRUST_AFTER_HEADER: Time = Time::from_millis(300);
const MOST_HELD: usize = 256;

/// Labels the voice of one logical channel, holding it while its state is unknown, and fills gaps with lost frames.
///
/// The algorithm in a header, push-to-talk or encryption sync decides. It holds only while voice runs unbroken from
/// one talker. If a transmission ends before any is heard, the service options in its own link control decide.
#[derive(Debug, Default)]
pub(super) struct Gate {
    privacy: Privacy,
    /// Whether signalling has set `privacy` since the last frame.
    fresh: bool,
    /// The label of the last frame given out.
    given: Privacy,
    trusted_until: Time,
    user: Option<VoiceUser>,
    /// When the transmission's next frame is due.
    due: Option<Time>,
    held: Vec<Event>,
}

impl Gate {
    pub(super) fn take(&mut self, event: &Event, output: &mut Vec<Event>) {
        match &event.heard {
            Heard::Voice(frame) => return self.take_voice(event, frame, output),
            Heard::Boundary(_) => self.reset(output),
            Heard::Message { message, via, certain } => self.take_message(event.time, message, *via, *certain, output),
            _ => {}
        }
        // Whatever follows held voice waits behind it, so that order is kept.
        if self.held.is_empty() { output.push(*event) } else { self.hold(*event, output) }
    }

    /// The time of the oldest frame held at time `now`.
    pub(super) fn advance(&mut self, now: Time, output: &mut Vec<Event>) -> Option<Time> {
        self.expire(now - TICK_LEAD, output);
        self.held.first().map(|oldest| oldest.time)
    }

    /// The transmission is over.
    pub(super) fn reset(&mut self, output: &mut Vec<Event>) {
        self.doubt(output);
        (self.user, self.due) = (None, None);
    }

    /// Whether it has nothing left to remember at time `now`.
    pub(super) fn is_idle(&self, now: Time) -> bool {
        self.held.is_empty() && now > self.trusted_until + SILENCE + TICK_LEAD
    }

    fn expire(&mut self, now: Time, output: &mut Vec<Event>) {
        if now > self.trusted_until {
            self.doubt(output);
            self.user = self.user.map(|user| VoiceUser { options: None, ..user });
        }
    }

    /// What comes next may be in another state, so what is held is settled by what is known now.
    fn doubt(&mut self, output: &mut Vec<Event>) {
        let options = self.user.and_then(|user| user.options);
        self.release(
            options.map_or(Privacy::Unknown, |o| if o.encrypted() { Privacy::Encrypted } else { Privacy::Clear }),
            output,
        );
        self.privacy = Privacy::Unknown;
    }

    fn release(&mut self, privacy: Privacy, output: &mut Vec<Event>) {
        for event in std::mem::take(&mut self.held) {
            self.give(event, privacy, output);
        }
    }

    fn give(&mut self, mut event: Event, privacy: Privacy, output: &mut Vec<Event>) {
        if let Heard::Voice(frame) = &mut event.heard {
            // A gap between clear and encrypted voice was a pause, not a loss.
            if frame.is_lost() && ![self.given, privacy].contains(&Privacy::Unknown) && self.given != privacy {
                return;
            }
            (frame.privacy, self.given) = (privacy, privacy);
        }
        output.push(event);
    }

    fn hold(&mut self, event: Event, output: &mut Vec<Event>) {
        self.held.push(event);
        if self.held.len() >= MOST_HELD {
            self.doubt(output);
        }
    }

    fn take_message(
        &mut self,
        time: Time,
        message: &Message,
        via: SignallingKind,
        certain: bool,
        output: &mut Vec<Event>,
    ) {
        self.expire(time, output);
        if let Some(encryption) = message.encryption() {
            let privacy = if encryption.is_clear() { Privacy::Clear } else { Privacy::Encrypted };
            if certain {
                self.release(privacy, output);
                (self.privacy, self.fresh) = (privacy, true);
                let trust = if via == SignallingKind::EncryptionSync { TRUST_AFTER_VOICE } else { TRUST_AFTER_HEADER };
                self.trusted_until = self.trusted_until.max(time + trust);
            } else if privacy != self.privacy {
                self.privacy = Privacy::Unknown;
            }
        } else if let Some(user) = message.voice_user().filter(|_| certain)
            // Outside voice, such a message may describe the last transmission.
            && (via == SignallingKind::LinkControl || time <= self.trusted_until)
        {
            self.take_user(user, output);
            self.trusted_until = self.trusted_until.max(time + SHORTEST_GAP);
        }
    }

    fn take_user(&mut self, user: VoiceUser, output: &mut Vec<Event>) {
        let encrypted = |user: VoiceUser| user.options.map(|options| options.encrypted());
        if self.user.is_some_and(|old| old.is_other_than(user)) {
            self.reset(output);
        }
        // A flag that disagrees with the algorithm raises doubt once; after that the algorithm is believed.
        let expected = self
            .user
            .and_then(encrypted)
            .or((self.privacy != Privacy::Unknown).then_some(self.privacy == Privacy::Encrypted));
        if expected.zip(encrypted(user)).is_some_and(|(expected, flagged)| expected != flagged) {
            self.doubt(output);
        }
        self.user = Some(user);
    }

    fn take_voice(&mut self, event: &Event, frame: &VoiceFrame, output: &mut Vec<Event>) {
        self.expire(event.time, output);
        let due = self.due.filter(|&due| (SHORTEST_GAP..SILENCE).contains(&(event.time - due)));
        if let Some(due) = due {
            if !self.fresh && self.held.is_empty() {
                self.privacy = Privacy::Unknown;
            }
            let missing = ((event.time - due).0 + Time::VOICE_FRAME.0 / 2) / Time::VOICE_FRAME.0;
            for index in 0..missing as usize {
                self.label(
                    event.channel().event(due + Time::VOICE_FRAME * index, Heard::Voice(VoiceFrame::lost(frame.codec))),
                    output,
                );
            }
        }
        self.label(*event, output);
        let end = event.time + Time::VOICE_FRAME;
        (self.due, self.trusted_until, self.fresh) = (Some(end), end + TRUST_AFTER_VOICE, false);
    }

    fn label(&mut self, event: Event, output: &mut Vec<Event>) {
        let Heard::Voice(frame) = &event.heard else { return };
        // A frame from a voice file comes labelled.
        self.privacy = if frame.privacy == Privacy::Unknown { self.privacy } else { frame.privacy };
        if self.privacy == Privacy::Unknown { self.hold(event, output) } else { self.give(event, self.privacy, output) }
    }
}
