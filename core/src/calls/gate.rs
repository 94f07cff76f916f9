//! Deciding whether each voice frame is clear, before any of it can become sound.

use super::{
    edges::{Edge, Edges, SILENCE, TICK_LEAD},
    fades::{Fade, Fades, SHORTEST_GAP},
};
use crate::{
    messages::{Encryption, VoiceUser},
    phase2::SLOW_LAG,
    stream::{Event, Heard, Privacy, SignallingKind, Time, VoiceFrame},
};

/// Voice follows its header or push-to-talk within this.
const AFTER_HEADER: Time = Time::from_millis(300);
/// The same for the frames that are sent with an encryption sync.
const AFTER_SYNC: Time = Time::from_millis(80);
const MOST_HELD: usize = 256;

/// Labels the voice of one logical channel, holding it while its state is in doubt, and fills gaps with lost frames.
///
/// A fade may hide a change of talker, so fades cut voice into stretches, and signalling speaks only for its own. The
/// algorithm in a header, push-to-talk or encryption sync decides. In a stretch that has none, the service options do.
#[derive(Debug, Default)]
pub(super) struct Gate {
    fades: Fades,
    stretch: Stretch,
    /// By the latest algorithm since a boundary, in whichever stretch.
    algorithm: Privacy,
    bridge: Bridge,
    /// The label of the last frame given out.
    given: Privacy,
    /// When the transmission's next frame is due.
    due: Option<Time>,
    held: Vec<Event>,
}

/// What has been heard since the last fade or boundary.
#[derive(Debug, Default)]
struct Stretch {
    start: Time,
    edges: Edges,
    /// By its algorithm, or failing that its service options.
    privacy: Privacy,
    /// By its latest service options.
    flag: Privacy,
    /// Whether its frames pass without waiting for the next encryption sync.
    is_sure: bool,
}

/// What lies between the last clear algorithm and now. Between two of those, an encrypted talker needs two deep fades
/// to go unnoticed. So voice is held across one, and the second algorithm shows all of it to be clear.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Bridge {
    #[default]
    None,
    Unbroken,
    InFade,
    PastFade,
}

impl Gate {
    pub(super) fn take(&mut self, event: &Event, output: &mut Vec<Event>) {
        match &event.heard {
            Heard::Voice(frame) => return self.take_voice(event, frame, output),
            Heard::Boundary(_) => {
                self.reach(event.time, output);
                self.reset(output);
                self.fades.restart(event.time);
            }
            Heard::Message { message, via, certain } => {
                self.reach(event.time, output);
                match (message.encryption(), message.voice_user()) {
                    (Some(encryption), _) => self.take_algorithm(event.time, encryption, *via, *certain, output),
                    (None, Some(user)) if *certain => self.take_user(event, user, *via, output),
                    _ => {}
                }
            }
            Heard::Damaged(via) => self.take_damaged(event.time, *via, output),
            _ => {}
        }

        // Whatever follows held voice waits behind it, so that order is kept.
        if self.held.is_empty() { output.push(*event) } else { self.hold(*event, output) }
    }

    /// The time of the oldest frame held at time `now`.
    pub(super) fn advance(&mut self, now: Time, output: &mut Vec<Event>) -> Option<Time> {
        if self.fades.gap_before(now - TICK_LEAD) == Some(Fade::Deep) {
            self.fade(Fade::Deep, now - TICK_LEAD, output);
            self.settle(output);
        }
        self.held.first().map(|oldest| oldest.time)
    }

    /// The transmission is over.
    pub(super) fn reset(&mut self, output: &mut Vec<Event>) {
        self.settle(output);
        *self = Self { fades: self.fades, given: self.given, ..Self::default() };
    }

    /// Whether it has nothing left to remember at time `now`.
    pub(super) fn is_idle(&self, now: Time) -> bool {
        self.held.is_empty() && now > self.fades.heard_until() + SILENCE + TICK_LEAD
    }

    /// Something has been heard at `time`, perhaps after a gap.
    fn reach(&mut self, time: Time, output: &mut Vec<Event>) {
        if let Some(fade) = self.fades.reach(time) {
            self.fade(fade, time, output);
        }
    }

    /// Ends the stretch. What is held waits on only if a later algorithm can speak for it.
    fn fade(&mut self, fade: Fade, time: Time, output: &mut Vec<Event>) {
        if self.verdict() != Privacy::Unknown {
            self.settle(output);
        }
        self.stretch = Stretch { start: time, ..Stretch::default() };

        match (fade, self.bridge) {
            (Fade::Shallow, _) => {}
            (Fade::Deep, Bridge::Unbroken | Bridge::InFade) => self.bridge = Bridge::InFade,
            (Fade::Deep, Bridge::PastFade | Bridge::None) => {
                self.settle(output);
                self.bridge = Bridge::None;
            }
        }
    }

    /// The stretch is not all one talker's, so what it has said counts for none of the frames that are held.
    fn contradict(&mut self, time: Time, output: &mut Vec<Event>) {
        self.stretch.privacy = Privacy::Unknown;
        self.fade(Fade::Deep, time, output);
    }

    /// The label of the frames that are held, if no more is heard. Only another algorithm undoes a cipher.
    fn verdict(&self) -> Privacy {
        if self.algorithm == Privacy::Encrypted { Privacy::Encrypted } else { self.stretch.privacy }
    }

    fn settle(&mut self, output: &mut Vec<Event>) {
        for event in std::mem::take(&mut self.held) {
            self.give(event, output);
        }
    }

    fn give(&mut self, mut event: Event, output: &mut Vec<Event>) {
        let privacy = self.verdict();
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
            self.settle(output);
        }
    }

    fn take_algorithm(
        &mut self,
        time: Time,
        encryption: Encryption,
        via: SignallingKind,
        certain: bool,
        output: &mut Vec<Event>,
    ) {
        let privacy = privacy_of(!encryption.is_clear());
        if !certain {
            if privacy != self.stretch.privacy {
                (self.stretch.privacy, self.stretch.is_sure) = (Privacy::Unknown, false);
            }
            return;
        }

        // Lost samples can join an encrypted unit's first frames to a clear one's sync, so that waits for a second.
        let is_sync = via == SignallingKind::EncryptionSync;
        let ends_a_cipher = is_sync && self.algorithm == Privacy::Encrypted && privacy == Privacy::Clear;
        self.believe(privacy, output);
        if ends_a_cipher {
            (self.stretch.is_sure, self.bridge) = (false, Bridge::None);
        }
        self.fades.restart(time + if is_sync { AFTER_SYNC } else { AFTER_HEADER });
    }

    fn believe(&mut self, privacy: Privacy, output: &mut Vec<Event>) {
        self.algorithm = privacy;
        (self.stretch.privacy, self.stretch.is_sure) = (privacy, true);
        self.bridge = if privacy == Privacy::Clear { Bridge::Unbroken } else { Bridge::None };
        self.settle(output);
    }

    fn take_user(&mut self, event: &Event, user: VoiceUser, via: SignallingKind, output: &mut Vec<Event>) {
        // Outside voice, or in slow signalling soon after a fade, it may describe the last transmission.
        let is_outside_voice = via != SignallingKind::LinkControl && self.fades.gap_before(event.time).is_some();
        let may_lag = via == SignallingKind::Sacch && event.time < self.stretch.start + SLOW_LAG;
        let flag = user.options.map_or(Privacy::Unknown, |options| privacy_of(options.encrypted()));
        if is_outside_voice || may_lag && flag != Privacy::Encrypted {
            return;
        }

        // A flag that disagrees with the algorithm raises doubt once; after that the algorithm is believed.
        let expected = self.stretch.flag.or(self.stretch.privacy);
        if self.stretch.edges.find(event) == Some(Edge::OtherTalker) || expected.differs_from(flag) {
            self.contradict(event.time, output);
        }

        self.stretch.edges.pass(event);
        self.stretch.flag = flag.or(self.stretch.flag);
        self.stretch.privacy = self.stretch.privacy.or(flag);
        self.fades.hear_until(event.time);
    }

    fn take_damaged(&mut self, time: Time, via: SignallingKind, output: &mut Vec<Event>) {
        match via {
            // It may have been a push-to-talk.
            SignallingKind::Facch => self.fade(Fade::Shallow, time, output),
            // It may have told of a cipher.
            SignallingKind::LinkControl | SignallingKind::EncryptionSync => {
                self.stretch.is_sure &= self.algorithm == Privacy::Encrypted;
            }
            _ => {}
        }
    }

    fn take_voice(&mut self, event: &Event, frame: &VoiceFrame, output: &mut Vec<Event>) {
        self.reach(event.time, output);
        let fade = self.fades.hear(event.time, frame);

        // A frame from a voice file or a voter comes labelled.
        if frame.privacy != Privacy::Unknown {
            self.settle(output);
            self.believe(frame.privacy, output);
        } else if let Some(fade) = fade {
            self.fade(fade, event.time, output);
        } else if self.bridge == Bridge::InFade && self.fades.have_passed() {
            self.bridge = Bridge::PastFade;
        }

        if let Some(due) = self.due.filter(|&due| (SHORTEST_GAP..SILENCE).contains(&(event.time - due))) {
            let missing = ((event.time - due).0 + Time::VOICE_FRAME.0 / 2) / Time::VOICE_FRAME.0;
            let lost = Heard::Voice(VoiceFrame::lost(frame.codec));
            for index in 0..missing as usize {
                self.label(event.channel().event(due + Time::VOICE_FRAME * index, lost), output);
            }
        }
        self.label(*event, output);
        self.due = Some(event.time + Time::VOICE_FRAME);
    }

    fn label(&mut self, event: Event, output: &mut Vec<Event>) {
        if self.stretch.is_sure { self.give(event, output) } else { self.hold(event, output) }
    }
}

fn privacy_of(is_encrypted: bool) -> Privacy {
    if is_encrypted { Privacy::Encrypted } else { Privacy::Clear }
}
