//! From decoded code words to events.

mod context;

use self::context::Context;
use crate::{
    data::PacketReader,
    fec::crc,
    messages::{Encryption, MacPdu, Message, VoiceUser},
    phase1::DataUnit,
    phase2::{CallState, Verdict},
    stream::{
        Boundary, Change, ChangeError, Codeword, Event, Heard, SignallingField, SignallingKind, SignallingWord, Stage,
        Time, TrellisField, TrellisWord, Word,
    },
};

/// Checks CRCs, joins packets, and turns signalling into typed messages and the boundaries of transmissions.
#[derive(Debug, Default)]
pub struct Parser {
    context: Context,
    frequency: Option<u64>,
    packets: PacketReader,
    channels: [Channel; 2],
}

/// What is remembered of a logical channel.
#[derive(Debug, Default)]
struct Channel {
    precedents: Precedents,
    call: CallState,
}

/// What a logical channel said last. A doubtful word that says the same is no miscorrection.
#[derive(Debug, Default)]
struct Precedents {
    user: Option<VoiceUser>,
    cipher: Option<(u8, u16)>,
}

impl Precedents {
    fn bear_out(&mut self, message: &Message) -> bool {
        if let Some(encryption) = message.encryption() {
            let cipher = (encryption.algorithm, encryption.key);
            self.cipher.replace(cipher) == Some(cipher) || cipher == (Encryption::CLEAR.algorithm, 0)
        } else {
            message.voice_user().is_some_and(|user| self.user.replace(user) == Some(user))
        }
    }
}

impl Parser {
    /// A parser that marks its events with the channel's nominal `frequency` in hertz.
    pub fn new(frequency: Option<u64>) -> Self {
        Self { frequency, ..Self::default() }
    }

    /// The same parser, for a channel on which radios send the trunking blocks if `uplink`. No block says so itself.
    pub fn on_uplink(mut self, uplink: bool) -> Self {
        self.context.uplink = uplink;
        self
    }

    fn parse(&mut self, codeword: &Codeword, give: &mut impl FnMut(Heard)) {
        let channel = &mut self.channels[usize::from(codeword.slot == Some(1))];
        match &codeword.word {
            Word::Tick(signal) => give(Heard::Tick(*signal)),
            Word::Identity(identity, origin) => give(Heard::Identity(*identity, *origin)),
            Word::Unit { nac, unit } => {
                give(Heard::Nac(*nac));
                match unit {
                    DataUnit::Hdu => give(Heard::Boundary(Boundary::Start)),
                    DataUnit::Tdu => give(Heard::Boundary(Boundary::End)),
                    _ => {}
                }
            }
            Word::Voice(voice) => {
                channel.call.hear_voice(codeword.time);
                give(Heard::Voice(voice.frame()));
            }
            Word::LowSpeed(data) => data.octets.into_iter().for_each(|octets| give(Heard::LowSpeedData(octets))),
            Word::Signalling(word) => parse_signalling(word, codeword.time, channel, give),
            Word::Trellis(word) => self.parse_block(codeword.time, word, give),
        }
    }

    fn parse_block(&mut self, time: Time, word: &TrellisWord, give: &mut impl FnMut(Heard)) {
        if word.field == TrellisField::Tsbk {
            let Some(octets) = crc::unseal(&word.octets) else { return give(Heard::Damaged(SignallingKind::Tsbk)) };
            give(Heard::Tsbk(crc::seal(octets)));
            return give(Heard::Message {
                message: Message::from_tsbk(octets),
                via: SignallingKind::Tsbk,
                certain: true,
            });
        }
        self.packets.push(time, word.index, &word.octets, give);
    }
}

fn parse_signalling(word: &SignallingWord, time: Time, channel: &mut Channel, give: &mut impl FnMut(Heard)) {
    let octets = &word.octets;
    let link_control = || octets.first_chunk().map(Message::from_link_control);
    let sync = |encryption| Message::EncryptionSync { encryption };
    let (via, message) = match word.field {
        SignallingField::Header => (SignallingKind::Header, octets.first_chunk().map(Message::from_header)),
        SignallingField::LinkControl => (SignallingKind::LinkControl, link_control()),
        SignallingField::Terminator => (SignallingKind::Terminator, link_control()),
        SignallingField::EncryptionSync => {
            (SignallingKind::EncryptionSync, octets.first_chunk().map(Encryption::from_ldu2).map(sync))
        }
        SignallingField::Ess => {
            (SignallingKind::EncryptionSync, octets.first_chunk().map(Encryption::from_ess).map(sync))
        }
        SignallingField::Facch => return parse_mac(octets, SignallingKind::Facch, time, &mut channel.call, give),
        SignallingField::Sacch => return parse_mac(octets, SignallingKind::Sacch, time, &mut channel.call, give),
        SignallingField::Lcch => return parse_mac(octets, SignallingKind::Lcch, time, &mut channel.call, give),
    };
    let certain = message.is_some_and(|message| channel.precedents.bear_out(&message)) || word.certain;
    give(message.map_or(Heard::Damaged(via), |message| Heard::Message { message, via, certain }));
    if via == SignallingKind::Terminator {
        let released = word.certain && message.is_some_and(|message| message.releases_channel());
        give(Heard::Boundary(if released { Boundary::Release } else { Boundary::End }));
    }
}

fn parse_mac(octets: &[u8], via: SignallingKind, time: Time, call: &mut CallState, give: &mut impl FnMut(Heard)) {
    let octets = match octets {
        [] => return give(Heard::Damaged(via)),
        [pdu @ .., high, low] if via == SignallingKind::Lcch => {
            give(Heard::Nac(u16::from_be_bytes([*high, *low]) >> 4));
            pdu
        }
        pdu => pdu,
    };
    give(Heard::MacPdu(octets.iter().copied().collect()));

    let pdu = MacPdu::new(octets);
    let verdict = match via {
        SignallingKind::Facch => call.hear_fast(time, pdu),
        SignallingKind::Sacch => call.hear_slow(time, pdu),
        _ => Verdict::default(),
    };
    if verdict.boundary == Some(Boundary::Start) {
        give(Heard::Boundary(Boundary::Start));
    }

    let mut ending = verdict.boundary.filter(|&boundary| boundary != Boundary::Start);
    for message in pdu.messages() {
        let is_of_voice = message.voice_user().is_some() || matches!(message, Message::EndPushToTalk { .. });
        let certain = !(verdict.is_overtaken && is_of_voice);
        if certain && message.releases_channel() {
            ending = Some(Boundary::Release);
        }
        give(Heard::Message { message, via, certain });
    }
    if let Some(message) = pdu.source_extension() {
        give(Heard::Message { message, via, certain: !verdict.is_overtaken });
    }
    if let Some(boundary) = ending {
        give(Heard::Boundary(boundary));
    }
}

impl Stage for Parser {
    type Input = Codeword;
    type Output = Event;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Event>) {
        for codeword in input {
            let (time, slot, frequency, mut errors) = (codeword.time, codeword.slot, self.frequency, codeword.errors);
            let first = output.len();
            self.parse(codeword, &mut |heard| {
                output.push(Event { frequency, errors: std::mem::take(&mut errors), ..Event::new(time, slot, heard) });
            });
            self.context.revise(output, first);
        }
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "frequency" => self.frequency = Some(change.within(0.0..=1e12)?.round() as u64),
            "uplink" => self.context.uplink = change.value()?,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
