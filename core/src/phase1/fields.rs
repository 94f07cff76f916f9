//! Cutting the body of a data unit into code words.

use super::{
    data_unit::{
        DataUnit, LOW_SPEED_DATA, PIECE_DIBITS, PREAMBLE, SIGNALLING_PIECES, VOICE_FRAMES, between_statuses, span,
    },
    nid::{Nid, Preamble},
};
use crate::{
    fec::{bits::soft_bits, trellis::BLOCK_DIBITS},
    stream::{
        BitErrors, Codec, Codeword, List, LowSpeedWord, Phase, SignallingField, SignallingWord, SoftBit, SoftDibit,
        Time, TrellisField, TrellisWord, VoiceWord, Word,
    },
};

/// Appends the identifier and the words of a unit sent at `time`, from its `dibits` as they were on the air.
pub(super) fn cut_unit(
    nid: Nid,
    time: Time,
    dibits: &[SoftDibit],
    scratch: &mut Vec<SoftDibit>,
    output: &mut Vec<Codeword>,
) {
    let mut identifier = Codeword::new(time, None, Word::Unit { nac: nid.nac, unit: nid.unit });
    identifier.errors = BitErrors { corrected: Preamble::new(dibits).errors(nid), checked: 64 };
    output.push(identifier);

    scratch.clear();
    between_statuses(dibits).for_each(|run| scratch.extend_from_slice(run));
    cut(nid.unit, time, &scratch[PREAMBLE..], output);
}

/// Appends the words of a unit sent at `time`. A body that was cut short gives the words that are whole.
fn cut(unit: DataUnit, time: Time, body: &[SoftDibit], output: &mut Vec<Codeword>) {
    let mut give = |delay: Time, word| output.push(Codeword::new(time + delay, None, word));
    let mut soft = List::<SoftBit, 1568>::new();
    if !matches!(unit, DataUnit::Tsdu | DataUnit::Pdu) {
        soft.set_len(2 * body.len().min(unit.body()));
        soft_bits(body, &mut soft);
    }
    let bits = |start: usize, dibits: usize| soft.get(2 * start..2 * (start + dibits));
    match unit {
        DataUnit::Hdu | DataUnit::Tdulc => {
            let field = if unit == DataUnit::Hdu { SignallingField::Header } else { SignallingField::Terminator };
            if let Some(soft) = bits(0, unit.body()) {
                give(Time(0), Word::Signalling(SignallingWord::from_slice(field, soft)));
            }
        }
        DataUnit::Ldu1 | DataUnit::Ldu2 => {
            // Signalling goes first, so that a change of talker or of encryption is known before the voice it governs.
            let field =
                if unit == DataUnit::Ldu1 { SignallingField::LinkControl } else { SignallingField::EncryptionSync };
            let pieces = SIGNALLING_PIECES.map(|start| {
                bits(start, PIECE_DIBITS).and_then(<[_]>::first_chunk).copied().unwrap_or([0; 2 * PIECE_DIBITS])
            });
            give(Time(0), Word::Signalling(SignallingWord::from_slice(field, pieces.as_flattened())));
            if let Some(&soft) = bits(LOW_SPEED_DATA, 16).and_then(<[_]>::first_chunk) {
                give(Time(0), Word::LowSpeed(LowSpeedWord { soft, octets: None }));
            }
            for (index, soft) in VOICE_FRAMES.into_iter().map_while(|start| bits(start, 72)).enumerate() {
                give(Time::VOICE_FRAME * index, Word::Voice(VoiceWord::deinterleave(Codec::Imbe, soft)));
            }
        }
        DataUnit::Tsdu | DataUnit::Pdu => {
            let field = if unit == DataUnit::Tsdu { TrellisField::Tsbk } else { TrellisField::Packet };
            for (index, block) in (0..).zip(body.chunks_exact(BLOCK_DIBITS)) {
                let word = TrellisWord { field, index, dibits: block.iter().copied().collect(), octets: List::new() };
                give(Phase::One.symbol() * span(usize::from(index) * BLOCK_DIBITS), Word::Trellis(word));
            }
        }
        DataUnit::Tdu => {}
    }
}

/// Appends, as lost, the voice frames of a unit sent at `time` whose signal broke off after `received` dibits.
pub(super) fn lose_the_rest(unit: DataUnit, time: Time, received: usize, output: &mut Vec<Codeword>) {
    for (index, start) in VOICE_FRAMES.into_iter().enumerate() {
        if unit.is_voice() && span(start + 72) > received {
            output.push(Codeword::new(time + Time::VOICE_FRAME * index, None, Word::Voice(VoiceWord::default())));
        }
    }
}
