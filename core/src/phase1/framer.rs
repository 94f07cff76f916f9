//! From events to Phase 1 dibits.

use super::{
    data_unit::{DataUnit, LOW_SPEED_DATA, PIECE_DIBITS, SIGNALLING_PIECES, STATUS_PERIOD, VOICE_FRAMES},
    nid::Nid,
    packet::PacketHeader,
};
use crate::{
    fec::{
        bits::{bits_of, dibits_of, to_dibits},
        crc,
        hamming::CYCLIC_16,
        trellis::HALF_RATE,
        voice,
    },
    messages::{Encryption, Message},
    stream::{
        Boundary, Codec, Dibit, Event, Heard, Phase, SignallingField, SignallingKind, Stage, SyncWord, VoiceFrame,
    },
};

/// "Unknown, general use."
const STATUS: Dibit = 0b10;
/// The standard's silence frame, which fills the last voice unit of a transmission.
const SILENCE: [u8; 11] = [0x04, 0x0C, 0xFD, 0x7B, 0xFB, 0x7D, 0xF2, 0x7B, 0x3D, 0x9E, 0x45];
/// Call termination, by the system.
const RELEASE: [u8; 9] = [0x4F, 0, 0, 0, 0, 0, 0xFF, 0xFF, 0xFD];

/// Sends events as data units, back to back.
///
/// [`Boundary::Start`] puts a header before the next voice; [`Boundary::End`] and [`Boundary::Release`] send
/// terminators. Messages set the talker and the encryption, or go out as trunking blocks or packets, as their `via`
/// says. A tick fills the time until then with terminators.
#[derive(Debug)]
pub struct Framer {
    nac: u16,
    sent: usize,
    talkgroup: u16,
    encryption: Encryption,
    /// Names the talker.
    link_control: [u8; 9],
    /// Other link control, each sent once in place of the talker's.
    asides: Vec<[u8; 9]>,
    low_speed_data: [u8; 2],
    header_due: bool,
    next_voice: DataUnit,
    frames: Vec<VoiceFrame>,
    blocks: Vec<[u8; 10]>,
    packet: Vec<u8>,
}

impl Framer {
    /// A framer for the network with access code `nac`.
    pub fn new(nac: u16) -> Self {
        Self {
            nac: nac & 0xFFF,
            sent: 0,
            talkgroup: 0,
            encryption: Encryption::CLEAR,
            link_control: [0; 9],
            asides: Vec::new(),
            low_speed_data: [0; 2],
            header_due: false,
            next_voice: DataUnit::Ldu1,
            frames: Vec::new(),
            blocks: Vec::new(),
            packet: Vec::new(),
        }
    }

    pub(crate) fn send(&mut self, unit: DataUnit, body: impl IntoIterator<Item = Dibit>, output: &mut Vec<Dibit>) {
        let nid = Nid { nac: self.nac, unit }.encode();
        let mut dibits: Vec<Dibit> = SyncWord::FRAME.dibits().chain(dibits_of(nid, 32)).chain(body).collect();
        dibits.resize(dibits.len().next_multiple_of(STATUS_PERIOD - 1), 0);
        for run in dibits.chunks(STATUS_PERIOD - 1) {
            output.extend(run.iter().chain([&STATUS]));
            self.sent += STATUS_PERIOD;
        }
    }

    fn flush_voice(&mut self, output: &mut Vec<Dibit>) {
        if self.frames.is_empty() {
            return;
        }
        if std::mem::take(&mut self.header_due) {
            let header = Message::Header { encryption: self.encryption, manufacturer: 0, talkgroup: self.talkgroup };
            let octets = header.to_header().unwrap_or_default();
            self.send(DataUnit::Hdu, to_dibits(SignallingField::Header.encode(&octets)), output);
        }
        let unit = self.next_voice;
        let signalling = match unit {
            DataUnit::Ldu1 if self.asides.is_empty() => SignallingField::LinkControl.encode(&self.link_control),
            DataUnit::Ldu1 => SignallingField::LinkControl.encode(&self.asides.remove(0)),
            _ => SignallingField::EncryptionSync.encode(&self.encryption.to_ldu2()),
        };
        let mut body = vec![false; 2 * unit.body()];
        let mut place = |start: usize, bits: &[bool]| body[2 * start..][..bits.len()].copy_from_slice(bits);
        self.frames.resize(VOICE_FRAMES.len(), VoiceFrame::new(Codec::Imbe, &SILENCE));
        self.frames.drain(..).zip(VOICE_FRAMES).for_each(|(frame, start)| place(start, &voice::encode(&frame)));
        signalling.chunks(2 * PIECE_DIBITS).zip(SIGNALLING_PIECES).for_each(|(piece, start)| place(start, piece));
        let words = std::mem::take(&mut self.low_speed_data).map(|octet| CYCLIC_16.encode(octet.into()));
        place(LOW_SPEED_DATA, &words.into_iter().flat_map(|word| bits_of(word.into(), 16)).collect::<Vec<_>>());
        self.send(unit, to_dibits(body), output);
        self.next_voice = unit.next_voice().unwrap_or(DataUnit::Ldu1);
    }

    fn flush_blocks(&mut self, output: &mut Vec<Dibit>) {
        let mut blocks = std::mem::take(&mut self.blocks);
        if let Some(last) = blocks.last_mut() {
            last[0] |= 0x80;
            self.send(DataUnit::Tsdu, blocks.iter().flat_map(|block| HALF_RATE.encode(&crc::seal(block))), output);
        }
    }

    fn take_message(&mut self, message: &Message, via: SignallingKind, output: &mut Vec<Dibit>) {
        self.encryption = message.encryption_field().unwrap_or(self.encryption);
        match (via, message.voice_user()) {
            (SignallingKind::Tsbk, _) => {
                self.blocks.extend(message.to_tsbk().or_else(|| message.to_inbound_tsbk()));
                if self.blocks.len() == 3 {
                    self.flush_blocks(output);
                }
            }
            (SignallingKind::Packet, _) => {
                if let Some((header, data)) = message.to_multi_block() {
                    self.flush_blocks(output);
                    self.send(DataUnit::Pdu, PacketHeader(header).encode(&data), output);
                }
            }
            (SignallingKind::Terminator, None) if is_motorola_alias(message) => {
                if let Some(octets) = message.to_link_control() {
                    self.flush_voice(output);
                    self.send(DataUnit::Tdulc, to_dibits(SignallingField::Terminator.encode(&octets)), output);
                }
            }
            (_, Some(user)) => {
                self.talkgroup = if user.unit_to_unit { 0 } else { user.target as u16 };
                self.link_control = message.to_link_control().unwrap_or(self.link_control);
            }
            (_, None) => self.asides.extend(message.to_link_control()),
        }
    }

    fn take_boundary(&mut self, boundary: Boundary, output: &mut Vec<Dibit>) {
        self.flush_voice(output);
        self.next_voice = DataUnit::Ldu1;
        self.header_due = boundary == Boundary::Start;
        if !self.header_due {
            let octets = if boundary == Boundary::End { self.link_control } else { RELEASE };
            self.send(DataUnit::Tdulc, to_dibits(SignallingField::Terminator.encode(&octets)), output);
        }
    }
}

/// These words have terminators to themselves; others wait for a place in the voice.
fn is_motorola_alias(message: &Message) -> bool {
    matches!(message, Message::ObfuscatedAliasHeader { .. } | Message::ObfuscatedAliasBlock { .. })
}

impl Stage for Framer {
    type Input = Event;
    type Output = Dibit;

    fn process(&mut self, input: &[Event], output: &mut Vec<Dibit>) {
        for event in input {
            match &event.heard {
                Heard::Message { message, via, .. } => self.take_message(message, *via, output),
                Heard::Boundary(boundary) => self.take_boundary(*boundary, output),
                Heard::LowSpeedData(octets) => self.low_speed_data = *octets,
                Heard::Voice(frame) if frame.codec == Codec::Imbe => {
                    self.frames.push(*frame);
                    if self.frames.len() == VOICE_FRAMES.len() {
                        self.flush_voice(output);
                    }
                }
                Heard::Packet(part) => {
                    self.packet.extend(part.data);
                    if self.packet.len() >= usize::from(part.length) {
                        let blocks = PacketHeader(part.header).encode(&std::mem::take(&mut self.packet));
                        self.send(DataUnit::Pdu, blocks, output);
                    }
                }
                Heard::Tick(_) => {
                    self.finish(output);
                    while Phase::One.symbol() * self.sent < event.time {
                        self.send(DataUnit::Tdu, [], output);
                    }
                }
                _ => {}
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Dibit>) {
        self.flush_voice(output);
        self.flush_blocks(output);
    }
}
