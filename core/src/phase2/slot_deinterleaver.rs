//! Sorting bursts by logical channel and cutting them into code words.

use super::{
    burst::{Burst, ESS_DATA, ESS_PARITY, VOICE_FRAMES},
    superframe::{BURST_DIBITS, ISCH_DIBITS, Layout, SLOT_DIBITS, SLOT_TIME, SLOTS, is_slow, owner},
};
use crate::stream::{
    Codec, Codeword, Continuity, Mark, Segment, SignallingField, SignallingWord, SoftBit, SoftDibit, Stage, Time,
    Timeslot, VoiceWord, Word,
};

/// Bursts in a voice cycle, and voice slots that a channel has in a superframe.
const CYCLE: usize = 5;
/// The most words kept from bursts whose ISCH was not heard, in case the carrier is only fading.
const MOST_DOUBTFUL: usize = 48;
/// A timeslot that is further than this off the beat of the one before comes after lost samples.
const OFF_BEAT: Time = Time::from_millis(1);

/// Turns Phase 2 timeslots into code words, each marked with its logical channel.
#[derive(Debug, Default)]
pub struct SlotDeinterleaver {
    layout: Layout,
    channels: [Channel; 2],
    previous_match: f32,
    /// The time and number of the latest timeslot, which outlast a break.
    beat: Option<(Time, u8)>,
    /// In the alternating layout, the first of a pair of timeslots.
    first_half: Option<Segment>,
}

#[derive(Debug, Default)]
struct Channel {
    cycle: Option<Cycle>,
    /// The encryption sync data that came in each voice slot.
    ess: [[SoftBit; 24]; CYCLE],
    doubtful: Vec<Codeword>,
    /// Whether samples have been lost since its last voice slot.
    is_spliced: bool,
}

/// Where a transmission's voice cycle lies.
#[derive(Clone, Copy, Debug)]
struct Cycle {
    /// The voice slot of its short burst, which ends it.
    last_slot: usize,
    /// False while that is a guess from where the voice began.
    confirmed: bool,
}

impl SlotDeinterleaver {
    /// A deinterleaver for carriers shared in this way.
    pub fn new(layout: Layout) -> Self {
        Self { layout, ..Self::default() }
    }

    fn take_timeslot(&mut self, time: Time, slot: Timeslot, burst: &[SoftDibit], output: &mut Vec<Codeword>) {
        if self.beat.replace((time, slot.number)).is_some_and(|beat| is_off_beat(beat, time, slot.number)) {
            self.channels.iter_mut().for_each(|channel| channel.is_spliced = true);
        }

        let on_air = slot.isch_match > 0.7 || slot.isch_match.min(self.previous_match) > 0.45;
        self.previous_match = slot.isch_match;
        let channel = &mut self.channels[usize::from(owner(slot.number))];
        if on_air {
            output.append(&mut channel.doubtful);
        }
        let mut words = std::mem::take(&mut channel.doubtful);
        channel.cut(time, slot, burst, on_air, if on_air { output } else { &mut words });
        words.drain(..words.len().saturating_sub(MOST_DOUBTFUL));
        channel.doubtful = words;
    }

    /// Undoes the alternating layout, in which two timeslots hold one burst of each channel, symbol by symbol.
    fn take_half(&mut self, segment: &Segment, slot: Timeslot, output: &mut Vec<Codeword>) {
        if slot.number.is_multiple_of(2) {
            self.first_half = Some(*segment);
        } else if let Some(first) = self.first_half.take() {
            let symbols = [&first.dibits[ISCH_DIBITS..], &segment.dibits[ISCH_DIBITS..]].concat();
            for (number, time) in [(slot.number - 1, first.time), (slot.number, segment.time)] {
                let burst: [_; BURST_DIBITS] = std::array::from_fn(|at| symbols[2 * at + usize::from(owner(number))]);
                self.take_timeslot(time, Timeslot { number, descrambled: true, ..slot }, &burst, output);
            }
        }
    }
}

/// Whether timeslot `number` cannot come at `time`, given the time and number of another.
fn is_off_beat((then, other): (Time, u8), time: Time, number: u8) -> bool {
    let superframe = (SLOT_TIME * usize::from(SLOTS)).0;
    let expected = then + SLOT_TIME * usize::from(SLOTS + number - other);
    let error = time.0.abs_diff(expected.0) % superframe;
    error.min(superframe - error) > OFF_BEAT.0
}

impl Channel {
    fn cut(&mut self, time: Time, slot: Timeslot, burst: &[SoftDibit], on_air: bool, output: &mut Vec<Codeword>) {
        let mut give = |time, word| output.push(Codeword::new(time, Some(owner(slot.number)), word));
        let voice_slot = usize::from(slot.number / 2);
        let is_spliced = !is_slow(slot.number) && std::mem::take(&mut self.is_spliced);
        let due = self.cycle.and_then(|cycle| match cycle.last_slot == voice_slot {
            true => Some(Burst::ShortVoice),
            false => cycle.confirmed.then_some(Burst::LongVoice),
        });
        // A burst whose ISCH was not heard may be noise, and must not move the cycle.
        let kind = match Burst::identify(burst, slot, due) {
            Burst::LongVoice | Burst::ShortVoice if let (false, Some(due)) = (on_air, due) => due,
            kind => kind,
        };
        let readable = slot.descrambled || !kind.is_scrambled();
        if !(readable && matches!(kind, Burst::LongVoice | Burst::ShortVoice)) {
            if !is_slow(slot.number) {
                (self.cycle, self.ess[voice_slot]) = (self.cycle.filter(|_| !on_air), [0; 24]);
            }
            if let Some(word) = kind.signalling_word(burst).filter(|_| readable) {
                give(time, Word::Signalling(word));
            }
            return;
        }

        let bits = kind.coded_bits(burst);
        let short = kind == Burst::ShortVoice;
        if short {
            self.cycle = Some(Cycle { last_slot: voice_slot, confirmed: true });
            let data = (1..CYCLE).flat_map(|later| self.ess[(voice_slot + later) % CYCLE]);
            let word = SignallingWord::new(SignallingField::Ess, data.chain(bits[ESS_PARITY].iter().copied()));
            // It would be taken to speak for the voice before the splice.
            if !is_spliced {
                give(time, Word::Signalling(word));
            }
            self.ess = Default::default();
        } else {
            self.ess[voice_slot].copy_from_slice(&bits[ESS_DATA]);
        }
        // Bursts come unevenly, so frames are timed as a steady vocoder would have made them.
        let cycle = self.cycle.get_or_insert(Cycle { last_slot: (voice_slot + CYCLE - 1) % CYCLE, confirmed: false });
        let place = (voice_slot + CYCLE - 1 - cycle.last_slot) % CYCLE;
        let first =
            time + Time::from_millis((72 * voice_slot + 8 * place) as u64) - SLOT_TIME * usize::from(slot.number);
        let continuity = match (is_spliced, on_air) {
            (true, _) => Continuity::Spliced,
            (false, true) => Continuity::Steady,
            (false, false) => Continuity::Faded,
        };
        for (index, frame) in VOICE_FRAMES.into_iter().take(if short { 2 } else { 4 }).enumerate() {
            let word = VoiceWord { continuity, ..VoiceWord::deinterleave(Codec::Ambe, &bits[frame]) };
            give(first + Time::VOICE_FRAME * index, Word::Voice(word));
        }
    }
}

impl Stage for SlotDeinterleaver {
    type Input = Segment;
    type Output = Codeword;

    fn process(&mut self, input: &[Segment], output: &mut Vec<Codeword>) {
        for segment in input {
            match segment.mark {
                Mark::Tick(signal) => output.push(Codeword::new(segment.time, None, Word::Tick(signal))),
                Mark::Identity(identity, origin) => {
                    output.push(Codeword::new(segment.time, None, Word::Identity(identity, origin)));
                }
                Mark::Break => *self = Self { beat: self.beat, ..Self::new(self.layout) },
                Mark::Timeslot(slot) if segment.dibits.len() == SLOT_DIBITS => match self.layout {
                    Layout::Bursts => self.take_timeslot(segment.time, slot, &segment.dibits[ISCH_DIBITS..], output),
                    Layout::Alternating => self.take_half(segment, slot, output),
                },
                _ => {}
            }
        }
    }
}
