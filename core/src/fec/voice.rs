//! The channel coding of voice frames: Golay and Hamming words, the mask that the first word keys, and interleaving.

use std::ops::Range;

use super::{
    BlockCode, Decoded,
    bits::{bits_of, slice, soft_bit},
    golay::{GOLAY_23, GOLAY_24},
    hamming::HAMMING_15,
};
use crate::stream::{BitErrors, Codec, Decision, List, Reliability, SoftBit, VoiceFrame, VoiceWord};

/// Guesses at the first word that are weighed together with the words that it masks.
const GUESSES: usize = 6;
/// A word or a bare bit with this margin, in quarters of a nat, is wrong too seldom to be worth an estimate.
const SURE_MARGIN: u8 = 16;

/// One vector of a frame: its data bits, where its code word starts, and its code.
#[derive(Clone, Copy)]
pub(super) struct Vector {
    pub width: usize,
    pub start: usize,
    code: Code,
}

#[derive(Clone, Copy, PartialEq)]
enum Code {
    Golay23,
    Golay24,
    Hamming,
    Bare,
}

const fn vector(width: usize, start: usize, code: Code) -> Vector {
    Vector { width, start, code }
}

const FULL_RATE: [Vector; 8] = [
    vector(12, 0, Code::Golay23),
    vector(12, 23, Code::Golay23),
    vector(12, 46, Code::Golay23),
    vector(12, 69, Code::Golay23),
    vector(11, 92, Code::Hamming),
    vector(11, 107, Code::Hamming),
    vector(11, 122, Code::Hamming),
    vector(7, 137, Code::Bare),
];
const HALF_RATE: [Vector; 4] = [
    vector(12, 0, Code::Golay24),
    vector(12, 24, Code::Golay23),
    vector(11, 47, Code::Bare),
    vector(14, 58, Code::Bare),
];

impl Vector {
    pub fn code(self) -> Option<&'static BlockCode> {
        match self.code {
            Code::Golay23 => Some(&GOLAY_23),
            Code::Golay24 => Some(&GOLAY_24),
            Code::Hamming => Some(&HAMMING_15),
            Code::Bare => None,
        }
    }

    fn decode(self, soft: &[SoftBit], decision: Decision) -> Decoded {
        match self.code() {
            Some(code) => code.decode(&soft[self.start..][..code.length()], decision),
            None => self.sliced(soft),
        }
    }

    fn sliced(self, soft: &[SoftBit]) -> Decoded {
        Decoded { data: slice(&soft[self.start..][..self.width]) as u16, ..Decoded::default() }
    }
}

pub(super) fn vectors(codec: Codec) -> &'static [Vector] {
    match codec {
        Codec::Imbe => &FULL_RATE,
        Codec::Ambe => &HALF_RATE,
    }
}

/// Bits in a coded frame.
pub(crate) const fn coded_bits(codec: Codec) -> usize {
    match codec {
        Codec::Imbe => 144,
        Codec::Ambe => 72,
    }
}

/// Where coded bit `index` is sent.
pub const fn air_position(codec: Codec, index: usize) -> usize {
    match codec {
        Codec::Imbe => 6 * (index % 24) + ((index / 24) ^ (index % 2)),
        Codec::Ambe => 4 * (index % 18) + index / 18,
    }
}

/// The coded bits that the mask reaches: those of the protected vectors after the first.
fn masked(codec: Codec) -> Range<usize> {
    match codec {
        Codec::Imbe => 23..137,
        Codec::Ambe => 24..47,
    }
}

/// Which of those bits the first vector's value inverts.
fn mask(first: u16) -> impl Iterator<Item = bool> {
    LEAPS.iter().map(move |&(factor, increment)| (first << 4).wrapping_mul(factor).wrapping_add(increment) >= 0x8000)
}

/// The mask's generator multiplies by 173 and adds 13,849. These do so once, twice, …, so no bit waits for another.
const LEAPS: [(u16, u16); 114] = {
    let mut leaps = [(173_u16, 13_849_u16); _];
    let mut index = 1;
    while index < leaps.len() {
        let (factor, increment) = leaps[index - 1];
        leaps[index] = (factor.wrapping_mul(173), increment.wrapping_mul(173).wrapping_add(13_849));
        index += 1;
    }
    leaps
};

/// A frame's `soft` bits without the mask that `first` keys.
pub(super) fn unmasked(codec: Codec, soft: &[SoftBit], first: u16) -> [SoftBit; 144] {
    let mut clear = [0; 144];
    clear[..soft.len()].copy_from_slice(soft);
    for (bit, inverted) in clear[masked(codec)].iter_mut().zip(mask(first)) {
        *bit = if inverted { bit.saturating_neg() } else { *bit };
    }
    clear
}

/// A frame's bits in the order in which they are sent.
pub fn encode(frame: &VoiceFrame) -> Vec<bool> {
    let bits = |octets: &[u8]| -> Vec<bool> { octets.iter().flat_map(|&octet| bits_of(octet.into(), 8)).collect() };
    let length = coded_bits(frame.codec);
    if 8 * frame.coded.len() == length {
        return bits(&frame.coded);
    }
    let mut payload = bits(&frame.payload).into_iter().chain(std::iter::repeat(false));
    let (mut coded, mut first) = (Vec::with_capacity(length), None);
    for vector in vectors(frame.codec) {
        let data = payload.by_ref().take(vector.width).fold(0, |data, bit| data << 1 | u16::from(bit));
        first.get_or_insert(data);
        let (word, width) =
            vector.code().map_or((data.into(), vector.width), |code| (code.encode(data), code.length()));
        coded.extend(bits_of(word.into(), width));
    }
    masked(frame.codec).zip(mask(first.unwrap_or(0))).for_each(|(index, inverted)| coded[index] ^= inverted);
    let mut air = vec![false; length];
    coded.into_iter().enumerate().for_each(|(index, bit)| air[air_position(frame.codec, index)] = bit);
    air
}

/// Corrects a frame that was stored as sent, in `coded`. Any other frame is returned as it is.
pub fn decode(frame: &VoiceFrame) -> VoiceFrame {
    decode_counting(frame).0
}

/// The same as [`decode`], with the errors found if the frame was stored as sent.
pub fn decode_counting(frame: &VoiceFrame) -> (VoiceFrame, Option<BitErrors>) {
    if 8 * frame.coded.len() != coded_bits(frame.codec) {
        return (*frame, None);
    }

    let air: Vec<SoftBit> = frame.coded.iter().flat_map(|&octet| bits_of(octet.into(), 8)).map(soft_bit).collect();
    let mut word = VoiceWord::deinterleave(frame.codec, &air);
    let mut errors = word.decode_golay(Decision::Hard);
    errors += word.decode_hamming(Decision::Hard);
    (VoiceFrame { privacy: frame.privacy, ..word.frame() }, Some(errors))
}

impl Reliability {
    /// Whether every word and every bare bit is all but certain, or there are not the bits to tell.
    pub(crate) fn is_sure(&self, codec: Codec) -> bool {
        if self.soft.len() != coded_bits(codec) {
            return true;
        }

        let is_sure = |(index, vector): (usize, &Vector)| match vector.code {
            Code::Bare => self.soft[vector.start..][..vector.width].iter().all(|bit| bit.unsigned_abs() >= SURE_MARGIN),
            _ => self.margins[index] >= SURE_MARGIN,
        };
        vectors(codec).iter().enumerate().all(is_sure)
    }

    /// How many code words are in doubt, from 0 to the count of them.
    pub(crate) fn doubtful_words(&self, codec: Codec) -> u32 {
        let protected = vectors(codec).iter().zip(self.margins).filter(|(vector, _)| vector.code != Code::Bare);
        protected.filter(|&(_, margin)| margin < SURE_MARGIN).count() as u32
    }
}

impl VoiceWord {
    /// A frame from its bits in the order in which they were sent; missing ones are unknown.
    pub fn deinterleave(codec: Codec, air: &[SoftBit]) -> Self {
        const fn positions(codec: Codec) -> [u8; 144] {
            let (mut table, mut index) = ([0; 144], 0);
            while index < coded_bits(codec) {
                table[index] = air_position(codec, index) as u8;
                index += 1;
            }
            table
        }
        let positions =
            if codec == Codec::Imbe { const { &positions(Codec::Imbe) } } else { const { &positions(Codec::Ambe) } };

        // Any position is within this, so none needs checking.
        let mut padded = [0; 256];
        let length = air.len().min(coded_bits(codec));
        padded[..length].copy_from_slice(&air[..length]);

        let mut soft = [0; 144];
        for (bit, &position) in soft.iter_mut().zip(&positions[..coded_bits(codec)]) {
            *bit = padded[usize::from(position)];
        }
        Self { codec, soft: List::from_array_len(soft, coded_bits(codec)), ..Self::default() }
    }

    fn unmasked(&self, first: u16) -> [SoftBit; 144] {
        unmasked(self.codec, &self.soft, first)
    }

    fn first_vector(&self) -> u16 {
        self.vectors[0].unwrap_or_else(|| slice(&self.soft[..self.soft.len().min(12)]) as u16)
    }

    fn record(&mut self, index: usize, word: Decoded, decision: Decision) -> BitErrors {
        self.vectors[index] = Some(word.data);
        self.corrected[index] = word.corrected;

        // A word that overrules confident bits may be noise, however far off the next best is.
        let margin = word.margin.saturating_sub(word.cost);
        self.margins[index] = (decision == Decision::Soft).then(|| u8::try_from(margin).unwrap_or(u8::MAX));

        let checked = vectors(self.codec)[index].code().map_or(0, BlockCode::length) as u32;
        BitErrors { corrected: word.corrected.into(), checked }
    }

    /// Decodes the Golay words. A wrong first word ruins the others' mask, so a soft decision takes the first word
    /// under which all of them together are likeliest.
    pub(crate) fn decode_golay(&mut self, decision: Decision) -> BitErrors {
        let mut errors = BitErrors::default();
        if self.soft.len() != coded_bits(self.codec) {
            return errors;
        }
        let layout = vectors(self.codec);
        let cost = |words: &[Decoded]| words.iter().map(|word| word.cost).sum::<u16>();
        let follow = |first: Decoded, limit: u16| {
            let (soft, mut words) = (self.unmasked(first.data), List::<Decoded, 4>::new());
            words.push(first);
            for vector in layout[1..].iter().filter(|vector| vector.code == Code::Golay23) {
                words.push(vector.decode(&soft, decision));
                if cost(&words) >= limit {
                    return None;
                }
            }
            Some(words)
        };
        let first = layout[0].decode(&self.soft, decision);
        let mut best = follow(first, u16::MAX).unwrap_or_default();
        if let Some(code) = layout[0].code()
            && decision == Decision::Soft
            && cost(&best) > first.cost + first.margin
        {
            for guess in code.likeliest::<GUESSES>(&self.soft[..code.length()]) {
                if guess.data != first.data && guess.cost < cost(&best) {
                    best = follow(guess, cost(&best)).unwrap_or(best);
                }
            }
        }
        best.into_iter().enumerate().for_each(|(index, word)| errors += self.record(index, word, decision));
        errors
    }

    pub(super) fn decode_hamming(&mut self, decision: Decision) -> BitErrors {
        let mut errors = BitErrors::default();
        if self.codec != Codec::Imbe || self.soft.is_empty() {
            return errors;
        }

        let soft = self.unmasked(self.first_vector());
        for (index, vector) in FULL_RATE.iter().enumerate().filter(|(_, vector)| vector.code == Code::Hamming) {
            errors += self.record(index, vector.decode(&soft, decision), decision);
        }
        errors
    }

    /// The frame so far. A vector that no decoder has filled in is taken as received.
    pub fn frame(&self) -> VoiceFrame {
        if self.soft.is_empty() {
            return VoiceFrame::lost(self.codec);
        }

        let mut bits = 0_u128;
        let mut free = u128::BITS as usize;
        for (&vector, decoded) in vectors(self.codec).iter().zip(self.vectors) {
            let value = decoded.unwrap_or_else(|| self.as_received(vector));
            free -= vector.width;
            bits |= u128::from(value & ((1 << vector.width) - 1)) << free;
        }

        VoiceFrame {
            codec: self.codec,
            payload: bits.to_be_bytes().into_iter().take(self.codec.payload_octets()).collect(),
            corrected: self.corrected,
            reliability: self.reliability(),
            continuity: self.continuity,
            ..VoiceFrame::default()
        }
    }

    fn as_received(&self, vector: Vector) -> u16 {
        // No mask reaches the bare bits, which spares most frames the making of one.
        if vector.code == Code::Bare && self.soft.len() == coded_bits(self.codec) {
            return vector.sliced(&self.soft).data;
        }
        vector.sliced(&self.unmasked(self.first_vector())).data
    }

    /// `None` unless soft decisions decoded every word, from bits that differ in confidence as sliced ones do not.
    fn reliability(&self) -> Option<Reliability> {
        let mut margins = [0; 7];
        for (index, _) in vectors(self.codec).iter().enumerate().filter(|(_, vector)| vector.code != Code::Bare) {
            margins[index] = self.margins[index]?;
        }

        // The counts say all that there is to say of a flawless frame, which thus equals the one that was sent.
        let reliability = Reliability { margins, soft: self.soft };
        if self.corrected == [0; 7] && reliability.is_sure(self.codec) {
            return None;
        }

        let are_sliced = self.soft.iter().all(|bit| bit.saturating_abs() == soft_bit(true));
        (!are_sliced).then_some(reliability)
    }
}
