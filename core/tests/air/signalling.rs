//! Words that real networks send, and that are easily taken for something else.

use p25flow_core::{
    calls::{CallTracker, Vocoder},
    messages::{Encryption, MacKind, MacPdu, Message, ServiceOptions, SystemId, UnitId},
    parser::Parser,
    stream::*,
    transmit::phrase,
};

use crate::chain::{calls, heard, spoken};

const TALKGROUP: u16 = 101;
const AES: Encryption = Encryption { algorithm: 0x84, key: 1, indicator: [7; 9] };
const BLANK: Encryption = Encryption { algorithm: 0, key: 0, indicator: [0; 9] };

/// One logical channel's decoded words, in the order in which a test says them.
struct Channel {
    codec: Codec,
    time: Time,
    parser: Parser,
    events: Vec<Event>,
}

fn user(source: u32) -> Message {
    Message::GroupVoiceUser { options: ServiceOptions(0), talkgroup: TALKGROUP, source }
}

fn push_to_talk(source: u32, encryption: Encryption) -> Message {
    Message::PushToTalk { encryption, source, talkgroup: TALKGROUP }
}

fn end_push_to_talk(source: u32) -> Message {
    Message::EndPushToTalk { nac: 0x3A1, source, talkgroup: TALKGROUP }
}

impl Channel {
    fn new(codec: Codec) -> Self {
        Self { codec, time: Time::from_millis(1000), parser: Parser::new(None), events: Vec::new() }
    }

    fn parse(&mut self, word: Word) {
        let slot = (self.codec == Codec::Ambe).then_some(0);
        self.parser.process(&[Codeword::new(self.time, slot, word)], &mut self.events);
    }

    fn say(&mut self, field: SignallingField, octets: &[u8]) -> &mut Self {
        let mut word = SignallingWord::new(field, []);
        word.octets = octets.iter().copied().collect();
        word.certain = true;

        self.parse(Word::Signalling(word));
        self
    }

    fn fast(&mut self, kind: MacKind, message: Message) -> &mut Self {
        self.say(SignallingField::Facch, &MacPdu::encode(kind, 7, &[message], 18).unwrap());
        self.time += Time::from_millis(60);
        self
    }

    fn slow(&mut self, kind: MacKind, message: Message) -> &mut Self {
        self.say(SignallingField::Sacch, &MacPdu::encode(kind, 7, &[message], 21).unwrap())
    }

    fn sync(&mut self, encryption: Encryption) -> &mut Self {
        match self.codec {
            Codec::Ambe => self.say(SignallingField::Ess, &encryption.to_ess()),
            _ => self.say(SignallingField::EncryptionSync, &encryption.to_ldu2()),
        }
    }

    fn voice(&mut self, frames: usize) -> &mut Self {
        for frame in phrase(self.codec, 0).into_iter().cycle().take(frames) {
            let word = VoiceWord::deinterleave(self.codec, &vec![0; if self.codec == Codec::Ambe { 72 } else { 144 }]);
            self.parse(Word::Voice(word));

            // The parser needs only to know that voice came; the stages after it need a sound frame.
            self.events.last_mut().unwrap().heard = Heard::Voice(frame);
            self.time += Time::VOICE_FRAME;
        }
        self
    }

    /// The start of a transmission, in either phase.
    fn key(&mut self, source: u32, encryption: Encryption) -> &mut Self {
        if self.codec == Codec::Ambe {
            return self.fast(MacKind::PushToTalk, push_to_talk(source, encryption));
        }

        let header = Message::Header { encryption, manufacturer: 0, talkgroup: TALKGROUP };
        let options = ServiceOptions(if encryption == AES { 0x40 } else { 0 });
        let talker = Message::GroupVoiceUser { options, talkgroup: TALKGROUP, source };
        self.say(SignallingField::Header, &header.to_header().unwrap());
        self.say(SignallingField::LinkControl, &talker.to_link_control().unwrap())
    }

    fn received(&self) -> Vec<Event> {
        CallTracker::default().run(&Vocoder::default().run(&self.events))
    }

    /// Each transmission's talker and frames.
    fn turns(&self) -> Vec<(u32, u32)> {
        heard!(self.received(), Heard::Transmission(turn) => (turn.source.unwrap_or(0), turn.frames))
    }

    fn call_count(&self) -> usize {
        calls(&self.received()).len()
    }
}

#[test]
fn a_blank_encryption_sync_keeps_the_state_whichever_it_was() {
    for codec in [Codec::Imbe, Codec::Ambe] {
        for (encryption, heard) in [(Encryption::CLEAR, 54), (AES, 0)] {
            let mut channel = Channel::new(codec);
            channel.key(11, encryption).voice(18).sync(BLANK).voice(18).sync(encryption).voice(18);

            let events = channel.received();
            assert_eq!(calls(&events), [(101, vec![11], encryption == AES, 54)]);
            assert_eq!(spoken(&events).len(), heard);
        }
    }
}

#[test]
fn a_blank_opening_waits_for_a_sync_that_says_something() {
    for codec in [Codec::Imbe, Codec::Ambe] {
        for (encryption, heard) in [(Encryption::CLEAR, 36), (AES, 0)] {
            let mut channel = Channel::new(codec);
            channel.key(11, BLANK).voice(18).sync(encryption).voice(18);

            assert_eq!(spoken(&channel.received()).len(), heard);
        }
    }
}

#[test]
fn algorithm_zero_with_a_key_or_an_indicator_is_still_a_cipher() {
    for cipher in [Encryption { key: 1, ..BLANK }, Encryption { indicator: [1; 9], ..BLANK }] {
        let mut channel = Channel::new(Codec::Imbe);
        channel.key(11, Encryption::CLEAR).voice(18).sync(cipher).voice(18);

        assert_eq!(spoken(&channel.received()).len(), 18);
    }
}

#[test]
fn a_header_that_names_a_cipher_outranks_a_clear_flag() {
    for (encryption, heard) in [(Encryption::CLEAR, 9), (AES, 0)] {
        let header = Message::Header { encryption, manufacturer: 0, talkgroup: TALKGROUP };
        let talker = user(11).to_link_control().unwrap();

        let mut channel = Channel::new(Codec::Imbe);
        channel.say(SignallingField::Header, &header.to_header().unwrap());
        channel.say(SignallingField::LinkControl, &talker).voice(9).say(SignallingField::Terminator, &talker);

        let events = channel.received();
        assert_eq!(calls(&events), [(101, vec![11], encryption == AES, 9)]);
        assert_eq!(spoken(&events).len(), heard);
    }
}

#[test]
fn voice_after_a_gap_is_not_settled_by_the_options_of_the_talker_before() {
    for gap in [60, 120, 450] {
        let mut channel = Channel::new(Codec::Ambe);
        channel.key(11, Encryption::CLEAR).voice(54).slow(MacKind::Active, user(11));
        channel.time += Time::from_millis(gap);
        channel.voice(8).slow(MacKind::Active, user(11)).voice(8);

        assert_eq!(spoken(&channel.received()).len(), 54, "{gap} ms");
    }
}

#[test]
fn a_roamer_keeps_its_full_name_and_goes_by_that_if_it_has_no_number_here() {
    let source_id = UnitId { home: SystemId { wacn: 0xABCDE, system: 0x123 }, unit: 4242 };
    for (local, talker) in [(77, 77), (0, 4242)] {
        let mut first = Channel::new(Codec::Imbe);
        first.key(local.into(), Encryption::CLEAR).voice(18);
        first.say(SignallingField::LinkControl, &Message::SourceExtension { source_id }.to_link_control().unwrap());

        let mut second = Channel::new(Codec::Ambe);
        second.key(local.into(), Encryption::CLEAR).voice(18);
        let extended = [0x80, 0x21, 0, 0, 101, 0, 0, local, 0xAB, 0xCD, 0xE1, 0x23, 0, 0x10, 0x92, 0, 0, 0, 0, 0, 0];
        second.say(SignallingField::Sacch, &extended);

        for mut channel in [first, second] {
            let events = channel.voice(18).received();
            assert_eq!(calls(&events), [(101, vec![talker], false, 36)]);
            assert_eq!(heard!(events, Heard::Transmission(turn) => turn.source_id), [Some(source_id)]);
        }
    }
}

#[test]
fn late_slow_signalling_of_the_last_talker_takes_nothing_from_the_next() {
    let late = [
        (MacKind::HangTime, user(11)),
        (MacKind::Active, user(11)),
        (MacKind::PushToTalk, push_to_talk(11, Encryption::CLEAR)),
        (MacKind::EndPushToTalk, end_push_to_talk(0xFF_FFFF)),
    ];
    for (kind, message) in late {
        for before in [0, 4, 18] {
            let mut channel = Channel::new(Codec::Ambe);
            channel.key(11, Encryption::CLEAR).voice(72).fast(MacKind::HangTime, user(11));
            channel.key(22, Encryption::CLEAR).voice(before).slow(kind, message).voice(72 - before);

            assert_eq!(channel.turns(), [(11, 72), (22, 72)], "{kind:?} after {before} frames");
            assert_eq!(channel.call_count(), 1);
        }
    }
}

#[test]
fn the_last_talker_is_not_credited_with_a_turn_whose_push_to_talk_is_lost() {
    for kind in [MacKind::HangTime, MacKind::Active] {
        let mut channel = Channel::new(Codec::Ambe);
        channel.key(11, Encryption::CLEAR).voice(36).fast(MacKind::HangTime, user(11)).slow(kind, user(11));
        channel.voice(18).sync(Encryption::CLEAR).slow(MacKind::Active, user(22)).voice(18);

        assert_eq!(channel.turns(), [(11, 36), (22, 36)], "{kind:?}");
    }
}

#[test]
fn a_push_to_talk_repeated_in_slow_signalling_splits_nothing() {
    for before in [0, 8, 54] {
        let mut channel = Channel::new(Codec::Ambe);
        channel.key(11, Encryption::CLEAR).voice(before);
        channel.slow(MacKind::PushToTalk, push_to_talk(11, Encryption::CLEAR)).voice(72 - before);

        assert_eq!(channel.turns(), [(11, 72)], "after {before} frames");
    }
}

#[test]
fn a_late_clear_push_to_talk_does_not_unmute_encrypted_voice() {
    let mut channel = Channel::new(Codec::Ambe);
    channel.key(11, Encryption::CLEAR).voice(18).fast(MacKind::HangTime, user(11));
    channel.key(11, AES).voice(4).slow(MacKind::PushToTalk, push_to_talk(11, Encryption::CLEAR)).voice(14).sync(AES);

    assert_eq!(spoken(&channel.received()).len(), 18);
}

#[test]
fn slow_signalling_still_tells_what_fast_signalling_failed_to() {
    let mut channel = Channel::new(Codec::Ambe);
    channel.slow(MacKind::PushToTalk, push_to_talk(11, Encryption::CLEAR)).voice(72);
    channel.slow(MacKind::Active, user(22)).sync(Encryption::CLEAR).voice(18);

    assert_eq!(channel.turns(), [(11, 72), (22, 18)]);
}

#[test]
fn only_the_networks_termination_ends_a_call() {
    for (unit, expected) in [(0, 2), (0xFF_FFFD, 2), (0xFF_FFFF, 2), (11, 1), (0xFF_FFFC, 1)] {
        let termination = Message::CallTermination { unit }.to_link_control().unwrap();
        let mut channel = Channel::new(Codec::Imbe);
        channel.key(11, Encryption::CLEAR).voice(18);
        channel.say(SignallingField::Terminator, &termination).say(SignallingField::Terminator, &termination);
        channel.key(22, Encryption::CLEAR).voice(18);

        assert_eq!(channel.call_count(), expected, "unit {unit:X}");
        assert_eq!(channel.turns(), [(11, 18), (22, 18)]);
    }
}

#[test]
fn an_end_of_push_to_talk_ends_a_call_if_it_is_the_networks_or_comes_twice() {
    for (source, copies, expected) in [(0xFF_FFFF, 1, 2), (0, 1, 2), (11, 1, 1), (11, 2, 2)] {
        let mut channel = Channel::new(Codec::Ambe);
        channel.key(11, Encryption::CLEAR).voice(18);
        for _ in 0..copies {
            channel.fast(MacKind::EndPushToTalk, end_push_to_talk(source));
        }
        channel.key(22, Encryption::CLEAR).voice(18);

        assert_eq!(channel.call_count(), expected, "{copies} from {source:X}");
        assert_eq!(channel.turns(), [(11, 18), (22, 18)]);
    }
}
