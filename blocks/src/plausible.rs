//! What an item from outside must be like, beyond its type, before later blocks may rely on it.

use anyhow::{Result, ensure};
use futuresdr::num_complex::Complex32;
use p25flow_core::stream::{
    Call, Codec, Codeword, Event, Heard, Mark, Segment, Signal, Speech, Symbols, Time, VoiceFrame, Word,
};

/// About thirty years.
const LATEST: Time = Time::from_millis(1_000_000_000_000);
/// No level, frequency error or point comes near this, and its fourth power is still finite.
const LARGEST: f32 = 1e7;

/// An item whose fields can be checked.
pub(crate) trait Plausible {
    /// Names the first field that no block could have given.
    fn check(&self) -> Result<()>;
}

impl Plausible for Symbols {
    fn check(&self) -> Result<()> {
        self.time.check()?;
        self.signal.check()?;

        let count = self.dibits.len();
        ensure!([0, count].contains(&self.points.len()), "`points` is neither empty nor as long as `dibits`");
        ensure!(self.waveform.known.len() <= count, "`known` is longer than `dibits`");
        ensure!(self.waveform.known.iter().flatten().all(|&dibit| dibit < 4), "`known` holds a dibit above 3");
        ensure!((0.0..=100.0).contains(&self.waveform.deviation), "`deviation` is out of range");

        let is_sound = |point: &Complex32| point.l1_norm() <= LARGEST;
        ensure!(self.points.iter().all(is_sound), "one of its `points` is out of range");
        ensure!(self.waveform.samples.iter().all(is_sound), "one of its `samples` is out of range");
        Ok(())
    }
}

impl Plausible for Segment {
    fn check(&self) -> Result<()> {
        match self.mark {
            Mark::Tick(signal) => signal.check()?,
            Mark::Timeslot(slot) => {
                ensure!(slot.number < 12, "a timeslot's `number` is above 11");
                ensure!(slot.isch_match.is_finite(), "`isch_match` is out of range");
            }
            _ => {}
        }
        self.time.check()
    }
}

impl Plausible for Codeword {
    fn check(&self) -> Result<()> {
        match &self.word {
            Word::Tick(signal) => signal.check()?,
            Word::Voice(voice) => {
                let bits = if voice.codec == Codec::Imbe { 144 } else { 72 };
                ensure!([0, bits].contains(&voice.soft.len()), "`soft` is neither empty nor {bits} bits long");
            }
            Word::Signalling(word) => {
                ensure!(word.hexbits.iter().all(|hexbit| hexbit.value < 64), "a hexbit's `value` is above 63");
            }
            Word::Trellis(word) => {
                ensure!([0, 12, 18].contains(&word.octets.len()), "`octets` is neither empty nor 12 or 18 long");
            }
            _ => {}
        }
        check_slot(self.slot)?;
        self.time.check()
    }
}

impl Plausible for Event {
    fn check(&self) -> Result<()> {
        match &self.heard {
            Heard::Tick(signal) => signal.check()?,
            Heard::Voice(frame) => frame.check()?,
            Heard::Call(call) | Heard::CallActive(call) => call.check()?,
            Heard::Transmission(transmission) => transmission.start.check()?,
            _ => {}
        }
        check_slot(self.slot)?;
        self.time.check()
    }
}

impl Plausible for VoiceFrame {
    fn check(&self) -> Result<()> {
        let octets = self.codec.payload_octets();
        ensure!([0, octets].contains(&self.payload.len()), "`payload` is neither empty nor {octets} octets long");

        let is_whole = self.speech.is_none_or(|speech| speech.samples.len() == Speech::SAMPLES);
        ensure!(is_whole, "`speech` does not have {} samples", Speech::SAMPLES);
        Ok(())
    }
}

impl Plausible for Call {
    fn check(&self) -> Result<()> {
        self.start.check()?;
        self.end.check()?;
        self.signal.check()
    }
}

impl Plausible for Signal {
    fn check(&self) -> Result<()> {
        let figures = [self.frequency_error, self.snr_db, self.power_db];
        ensure!(figures.iter().all(|figure| figure.abs() <= LARGEST), "a figure of the signal is out of range");
        Ok(())
    }
}

impl Plausible for Time {
    fn check(&self) -> Result<()> {
        ensure!(*self <= LATEST, "a time is beyond {} s", LATEST.seconds());
        Ok(())
    }
}

fn check_slot(slot: Option<u8>) -> Result<()> {
    ensure!(slot.is_none_or(|slot| slot < 2), "`slot` is above 1");
    Ok(())
}
