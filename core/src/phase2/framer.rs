//! From events to Phase 2 dibits.

use std::collections::VecDeque;

use super::{
    burst::Burst,
    isch,
    scrambler::Scrambler,
    superframe::{BURST_DIBITS, Layout, SLOT_TIME, SLOTS, is_slow, owner},
};
use crate::{
    fec::voice,
    messages::{Encryption, MacKind, MacPdu, Message},
    stream::{
        Boundary, Codec, Dibit, Event, Heard, Identity, SignallingField, SignallingKind, Stage, Time, VoiceFrame,
    },
};

/// A voice cycle is queued whole, so the air runs this far behind the events.
const LAG: Time = Time::from_millis(800);
pub(crate) const CYCLE_FRAMES: usize = 18;
/// The half-rate silence frame, which fills the last cycle of a transmission.
pub(crate) const SILENCE: [u8; 7] = [0xF8, 0x01, 0xA9, 0x9F, 0x8C, 0xE0, 0x80];
/// In a MAC header: no voice is coming.
const NO_VOICE: u8 = 7;

/// Sends the events of two logical channels on one carrier, in whole superframes. Events must come in time order.
///
/// [`Boundary::Start`] puts push-to-talk before the next voice; [`Boundary::End`] starts hang time, and
/// [`Boundary::Release`] ends it. Messages set the talker and the encryption, or go out in slow signalling; one that
/// comes via the LCCH makes its channel a control channel. A tick keeps the carrier on until its time.
#[derive(Debug)]
pub struct Framer {
    scrambler: Scrambler,
    layout: Layout,
    channels: [Channel; 2],
    /// Timeslots sent.
    sent: usize,
    latest: Time,
}

/// A burst that waits for a voice slot, and the state in which it leaves its channel.
#[derive(Debug)]
struct Queued {
    not_before: Time,
    kind: Burst,
    coded: Vec<bool>,
    state: (MacKind, Option<Message>),
}

#[derive(Debug, Default)]
struct Channel {
    talker: Option<Message>,
    encryption: Option<Encryption>,
    push_to_talk_due: bool,
    frames: Vec<VoiceFrame>,
    cycle_start: Time,
    queue: VecDeque<Queued>,
    asides: VecDeque<(Time, Message)>,
    control: bool,
    /// What signalling says between the queued bursts; `None` is idle.
    on_air: Option<(MacKind, Option<Message>)>,
}

/// A signalling burst and its coded bits.
fn signalling(
    field: SignallingField,
    kind: MacKind,
    offset: u8,
    message: Option<Message>,
    nac: u16,
) -> (Burst, Vec<bool>) {
    let length = match field {
        SignallingField::Facch => 18,
        SignallingField::Lcch => 19,
        _ => 21,
    };
    let encode = |messages| MacPdu::encode(kind, offset, messages, length);
    let mut octets = encode(message.as_slice()).or_else(|| encode(&[])).unwrap_or_default().to_vec();
    if field == SignallingField::Lcch {
        octets.extend((nac << 4).to_be_bytes());
    }
    let clear = field == SignallingField::Lcch
        || kind == MacKind::EndPushToTalk
        || message.is_some_and(|m| m.identity().is_some());
    (Burst::Signalling { field, scrambled: !clear }, field.encode(&octets))
}

impl Channel {
    fn queue_facch(&mut self, not_before: Time, kind: MacKind, offset: u8, message: Option<Message>, then: MacKind) {
        let (kind, coded) = signalling(SignallingField::Facch, kind, offset, message, 0);
        self.queue.push_back(Queued { not_before, kind, coded, state: (then, self.talker) });
    }

    /// The talker's unit and talkgroup.
    fn parties(&self) -> (u32, u16) {
        let user = self.talker.and_then(|talker| talker.voice_user());
        user.map_or((0, 0), |user| (user.source.unwrap_or(0), if user.unit_to_unit { 0 } else { user.target as u16 }))
    }

    fn flush_voice(&mut self) {
        if self.frames.is_empty() {
            return;
        }
        let encryption = self.encryption.unwrap_or(Encryption::CLEAR);
        if std::mem::take(&mut self.push_to_talk_due) {
            let (source, talkgroup) = self.parties();
            for offset in [1, 0] {
                let message = Message::PushToTalk { encryption, source, talkgroup };
                self.queue_facch(self.cycle_start, MacKind::PushToTalk, offset, Some(message), MacKind::Active);
            }
        }
        self.frames.resize(CYCLE_FRAMES, VoiceFrame::new(Codec::Ambe, &SILENCE));
        let coded: Vec<Vec<bool>> = self.frames.drain(..).map(|frame| voice::encode(&frame)).collect();
        let ess = SignallingField::Ess.encode(&encryption.to_ess());
        for (index, frames) in coded.chunks(4).enumerate() {
            let (kind, ess) =
                if index < 4 { (Burst::LongVoice, &ess[24 * index..][..24]) } else { (Burst::ShortVoice, &ess[96..]) };
            let coded = [&frames[..2].concat(), ess, &frames[2..].concat()].concat();
            // Once a transmission is under way its bursts go back to back.
            let not_before = self.cycle_start - SLOT_TIME * usize::from(SLOTS / 2);
            self.queue.push_back(Queued { not_before, kind, coded, state: (MacKind::Active, self.talker) });
        }
    }

    fn take(&mut self, event: &Event, nac: u16) {
        match &event.heard {
            Heard::Message { message, via, .. } => {
                self.control |= *via == SignallingKind::Lcch;
                self.encryption = message.encryption_field().or(self.encryption);
                if message.voice_user().is_some() {
                    self.talker = Some(*message);
                } else if message.encryption_field().is_none() {
                    self.asides.push_back((event.time, *message));
                }
            }
            Heard::Voice(frame) if frame.codec == Codec::Ambe => {
                if self.frames.is_empty() {
                    self.cycle_start = event.time;
                }
                self.frames.push(*frame);
                if self.frames.len() == CYCLE_FRAMES {
                    self.flush_voice();
                }
            }
            Heard::Boundary(boundary) => {
                self.flush_voice();
                self.push_to_talk_due = *boundary == Boundary::Start;
                let end = Message::EndPushToTalk { nac, source: 0xFF_FFFF, talkgroup: self.parties().1 };
                match boundary {
                    Boundary::Start => {}
                    Boundary::End => {
                        self.queue_facch(Time(0), MacKind::HangTime, NO_VOICE, self.talker, MacKind::HangTime)
                    }
                    Boundary::Release => (0..2).for_each(|_| {
                        self.queue_facch(event.time, MacKind::EndPushToTalk, NO_VOICE, Some(end), MacKind::Idle);
                    }),
                }
            }
            _ => {}
        }
    }

    fn next_burst(&mut self, now: Time, slow: bool, nac: u16) -> (Burst, Vec<bool>) {
        if let Some(queued) = self.queue.pop_front_if(|next| !slow && next.not_before <= now) {
            self.on_air = Some(queued.state).filter(|(kind, _)| *kind != MacKind::Idle);
            return (queued.kind, queued.coded);
        }
        let aside = self.asides.pop_front_if(|(time, _)| *time <= now).map(|(_, message)| message);
        let (kind, talker) = self.on_air.unwrap_or((MacKind::Idle, None));
        match (self.control, slow) {
            (true, _) => signalling(SignallingField::Lcch, MacKind::Signal, NO_VOICE, aside, nac),
            (false, true) => signalling(SignallingField::Sacch, kind, NO_VOICE, aside.or(talker), nac),
            (false, false) => signalling(SignallingField::Facch, kind, NO_VOICE, aside.or(talker), nac),
        }
    }
}

impl Framer {
    /// A framer for the system with this identity.
    pub fn new(identity: Identity, layout: Layout) -> Self {
        Self { scrambler: Scrambler::new(identity), layout, channels: Default::default(), sent: 0, latest: Time(0) }
    }

    fn now(&self) -> Time {
        SLOT_TIME * self.sent
    }

    /// Sends two timeslots, one of each channel.
    fn send_pair(&mut self, output: &mut Vec<Dibit>) {
        let (first, now) = ((self.sent % usize::from(SLOTS)) as u8, self.now());
        let mut bursts = [first, first + 1].map(|number| {
            let channel = &mut self.channels[usize::from(owner(number))];
            let (kind, coded) = channel.next_burst(now, is_slow(number), self.scrambler.identity.nac);
            let mut burst = kind.assemble(coded);
            if kind.is_scrambled() && self.layout == Layout::Bursts {
                kind.places().for_each(|place| burst[place] ^= self.scrambler.mask(number, place));
            }
            burst
        });
        if self.layout == Layout::Alternating {
            let symbol = |at: usize| bursts[(at % 2) ^ usize::from(owner(first))][at / 2];
            bursts = [0, BURST_DIBITS].map(|start| std::array::from_fn(|at| symbol(start + at)));
        }
        for (number, burst) in (first..).zip(bursts) {
            let control = self.channels[usize::from(owner(number))].control;
            output.extend(isch::encode(number, self.sent / usize::from(SLOTS), control).dibits().chain(burst));
            self.sent += 1;
        }
    }
}

impl Stage for Framer {
    type Input = Event;
    type Output = Dibit;

    fn process(&mut self, input: &[Event], output: &mut Vec<Dibit>) {
        for event in input {
            self.latest = self.latest.max(event.time);
            self.channels[usize::from(event.slot.unwrap_or(0) & 1)].take(event, self.scrambler.identity.nac);
            while self.now() + LAG < self.latest {
                self.send_pair(output);
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Dibit>) {
        self.channels.iter_mut().for_each(Channel::flush_voice);
        let waiting = |framer: &Self| framer.channels.iter().any(|c| !c.queue.is_empty() || !c.asides.is_empty());
        while waiting(self) || self.now() < self.latest || !self.sent.is_multiple_of(SLOTS.into()) {
            self.send_pair(output);
        }
    }
}
