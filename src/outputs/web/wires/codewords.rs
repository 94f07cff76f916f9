//! A code word as a row of its view. What the decoders have made of it is encoded again, to find the bits they flipped.

use p25flow_core::{
    fec::{
        BlockCode,
        golay::{GOLAY_18, GOLAY_24},
        hamming::{CYCLIC_16, HAMMING_10},
        reed_solomon::ReedSolomon,
        trellis::{HALF_RATE, THREE_QUARTER_RATE},
        voice,
    },
    stream::{
        Codec, Codeword, LowSpeedWord, SignallingField, SignallingWord, SoftBit, TrellisField, TrellisWord, VoiceWord,
        Word,
    },
};
use serde::Serialize;
use serde_json::{Value, json};

use super::events::{variant, words};
use crate::outputs::report::json::rounded;

const GOLAY: (&str, usize) = ("Golay (23,12)", 23);
const HAMMING: (&str, usize) = ("Hamming (15,11)", 15);
const BARE: &str = "unprotected";
/// Each vector's code and length.
const FULL_RATE_VOICE: [(&str, usize); 8] = [GOLAY, GOLAY, GOLAY, GOLAY, HAMMING, HAMMING, HAMMING, (BARE, 7)];
const HALF_RATE_VOICE: [(&str, usize); 3] = [("Golay (24,12)", 24), GOLAY, (BARE, 25)];

#[derive(Default, Serialize)]
struct Row {
    text: String,
    bits: String,
    corrected: Vec<usize>,
    fields: Vec<Field>,
}

#[derive(Serialize)]
struct Field {
    name: String,
    start: usize,
    length: usize,
    decoded: bool,
}

impl Row {
    fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Appends a field's `received` bits, and those that were `sent` if it has been decoded.
    fn add(&mut self, name: &str, received: &[SoftBit], sent: Option<&[bool]>) {
        let start = self.bits.len();
        self.fields.push(Field { name: name.to_owned(), start, length: received.len(), decoded: sent.is_some() });
        self.bits.extend(received.iter().map(|&bit| digit(bit)));

        for (place, (&received, &sent)) in received.iter().zip(sent.unwrap_or_default()).enumerate() {
            if received != 0 && (received > 0) != sent {
                self.corrected.push(start + place);
            }
        }
    }
}

pub(super) fn row(codeword: &Codeword) -> Value {
    let mut row = json!(match &codeword.word {
        Word::Voice(word) => voice(word),
        Word::Signalling(word) => signalling(word),
        Word::Trellis(word) => trellis(word),
        Word::LowSpeed(word) => low_speed(word),
        Word::Unit { nac, unit } => Row::new(format!("{}, NAC {nac:03X}", variant(unit).to_uppercase())),
        Word::Identity(identity, _) => Row::new(format!("identity {identity}")),
        other => Row::new(words(other)),
    });

    row["time"] = json!(rounded(codeword.time.seconds(), 4));
    row["slot"] = json!(codeword.slot);
    row["word"] = json!(variant(&codeword.word));
    row["errors"] = json!(codeword.errors.corrected);
    row
}

fn digit(bit: SoftBit) -> char {
    match bit {
        ..0 => '0',
        0 => '?',
        1.. => '1',
    }
}

fn bits_of(value: u32, width: usize) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |place| value >> place & 1 == 1)
}

fn voice(word: &VoiceWord) -> Row {
    let (name, layout) = match word.codec {
        Codec::Imbe => ("IMBE voice frame", &FULL_RATE_VOICE[..]),
        Codec::Ambe => ("AMBE+2 voice frame", &HALF_RATE_VOICE[..]),
    };
    if word.soft.len() != layout.iter().map(|(_, length)| length).sum::<usize>() {
        return Row::new(format!("{name}, lost"));
    }

    let on_air = voice::encode(&word.frame());
    let sent: Vec<bool> = (0..word.soft.len()).map(|index| on_air[voice::air_position(word.codec, index)]).collect();

    let mut row = Row::new(name);
    for (&(code, length), vector) in layout.iter().zip(word.vectors) {
        let span = row.bits.len()..row.bits.len() + length;
        let is_decoded = code != BARE && vector.is_some();
        row.add(code, &word.soft[span.clone()], is_decoded.then_some(&sent[span]));
    }
    row
}

/// A field's outer code, and any inner one with its name.
fn codes(field: SignallingField) -> (ReedSolomon, Option<(&'static BlockCode, &'static str)>) {
    match field {
        SignallingField::Header => (ReedSolomon::HEADER, Some((&GOLAY_18, "Golay (18,6)"))),
        SignallingField::LinkControl => (ReedSolomon::LINK_CONTROL, Some((&HAMMING_10, "Hamming (10,6)"))),
        SignallingField::Terminator => (ReedSolomon::LINK_CONTROL, Some((&GOLAY_24, "Golay (24,12)"))),
        SignallingField::EncryptionSync => (ReedSolomon::ENCRYPTION_SYNC, Some((&HAMMING_10, "Hamming (10,6)"))),
        SignallingField::Ess => (ReedSolomon::ESS, None),
        SignallingField::Facch => (ReedSolomon::FACCH, None),
        _ => (ReedSolomon::SACCH, None),
    }
}

/// The hexbits that the outer decoder took to have been sent, if it has succeeded.
fn corrected_hexbits(word: &SignallingWord, outer: ReedSolomon) -> Option<Vec<u8>> {
    // The last octet may end in padding, where a CRC began.
    let (_, whole) = word.octets.split_last()?;
    let content = || whole.iter().flat_map(|&octet| bits_of(octet.into(), 8));
    let says_the_same = |data: &[u8]| {
        let bits = data.iter().flat_map(|&hexbit| bits_of(hexbit.into(), 6));
        bits.zip(content()).all(|(bit, wanted)| bit == wanted)
    };

    Some(outer.decode_soft(&word.hexbits, 1.0, says_the_same)?.hexbits.to_vec())
}

fn signalling(word: &SignallingWord) -> Row {
    let (outer, inner) = codes(word.field);
    let outer_name = format!("Reed-Solomon ({},{})", outer.length(), outer.data_length());
    let corrected = corrected_hexbits(word, outer);
    let mut row = Row::new(words(&word.field));

    let Some((inner, inner_name)) = inner else {
        let spelt = |hexbits: Vec<u8>| hexbits.into_iter().flat_map(|hexbit| bits_of(hexbit.into(), 6)).collect();
        let sent: Option<Vec<bool>> = corrected.map(spelt);
        row.add(&outer_name, &word.soft, sent.as_deref());
        return row;
    };

    let hexbits = corrected.unwrap_or_else(|| word.hexbits.iter().map(|hexbit| hexbit.value & 63).collect());
    let mut groups = hexbits.chunks(inner.data_bits() / 6);
    for received in word.soft.chunks(inner.length()) {
        let data = groups.next().map(|group| group.iter().fold(0, |data, &hexbit| data << 6 | u16::from(hexbit)));
        let sent: Option<Vec<bool>> = data.map(|data| bits_of(inner.encode(data), inner.length()).collect());
        row.add(inner_name, received, sent.as_deref());
    }
    row.text = format!("{}, in {outer_name}", row.text);
    row
}

fn trellis(word: &TrellisWord) -> Row {
    let (code, sent) = match word.octets.len() {
        0 => ("trellis", None),
        18 => ("trellis, rate 3/4", Some(THREE_QUARTER_RATE.encode(&word.octets))),
        _ => ("trellis, rate 1/2", Some(HALF_RATE.encode(&word.octets))),
    };
    let sent: Option<Vec<bool>> = sent.map(|sent| sent.iter().flat_map(|&dibit| bits_of(dibit.into(), 2)).collect());
    let received: Vec<SoftBit> = word.dibits.iter().flat_map(|dibit| dibit.bits()).collect();

    let mut row = Row::new(if word.field == TrellisField::Tsbk { "trunking block" } else { "packet block" });
    row.add(code, &received, sent.as_deref());

    // Passwords are blanked only later, by the parser.
    if word.field == TrellisField::Packet && word.index > 0 {
        row.bits = "?".repeat(received.len());
    }
    row
}

fn low_speed(word: &LowSpeedWord) -> Row {
    let mut row = Row::new("low-speed data");
    for (index, received) in word.soft.chunks(CYCLIC_16.length()).enumerate() {
        let coded = word.octets.map(|octets| CYCLIC_16.encode(octets[index].into()));
        let sent: Option<Vec<bool>> = coded.map(|coded| bits_of(coded, CYCLIC_16.length()).collect());
        row.add("cyclic (16,8)", received, sent.as_deref());
    }
    row
}
