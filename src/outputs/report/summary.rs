//! What a whole run came to.

use std::{
    collections::{BTreeMap, HashMap},
    fmt,
    path::{Path, PathBuf},
};

use p25flow_core::stream::{BitErrors, Event, Heard, Identity, Modulation, Signal, Time};
use serde_json::{Value, json};

use super::{json::rounded, missed::Missed};

/// A tick describes a real signal if something was decoded on its carrier this shortly before.
const RECENT: Time = Time::from_millis(250);
const MOST_CARRIERS: usize = 4096;

/// Counts and averages over a run.
#[derive(Debug, Default)]
pub struct Summary {
    end: Time,
    /// When each carrier last gave anything.
    active: HashMap<Option<u64>, Time>,
    /// Ticks, and the highest power at any.
    ticks: u64,
    loudest_db: Option<f32>,
    locked_ticks: u64,
    /// Over the ticks with a real signal: their number by modulation, and sums.
    modulations: HashMap<Modulation, u64>,
    frequency_error: f64,
    snr_db: f64,
    inverted: u64,
    nacs: BTreeMap<u16, u64>,
    identity: Option<Identity>,
    errors: BitErrors,
    messages: u64,
    damaged: u64,
    voice_frames: u64,
    calls: u64,
    encrypted: u64,
    recordings: u64,
    missed: Missed,
    /// The deepest folder that holds all the recordings.
    folder: Option<PathBuf>,
}

impl Summary {
    pub fn count(&mut self, event: &Event) {
        self.errors += event.errors;
        self.missed.count(event);
        match &event.heard {
            // A tick with nothing in it only marks that a carrier has been closed.
            Heard::Tick(signal) if !signal.is_closed() => return self.count_tick(event, signal),
            Heard::Nac(nac) => *self.nacs.entry(*nac).or_default() += 1,
            Heard::Identity(identity, _) => self.identity = Some(*identity),
            Heard::Message { .. } | Heard::Packet(_) => self.messages += 1,
            Heard::MacPdu(_) => {}
            Heard::Voice(frame) if !frame.is_lost() => self.voice_frames += 1,
            Heard::Damaged(_) => return self.damaged += 1,
            Heard::Call(call) => {
                (self.calls, self.encrypted) = (self.calls + 1, self.encrypted + u64::from(call.encrypted));
                self.recordings += u64::from(call.has_audio);
                let Some(path) = call.audio() else { return };
                let shared = |folder: &&Path| self.folder.as_ref().is_none_or(|others| others.starts_with(folder));
                return self.folder = Path::new(&path).ancestors().skip(1).find(shared).map(Path::to_owned);
            }
            _ => return,
        }
        if self.active.len() >= MOST_CARRIERS {
            self.active.clear();
        }
        // Voice that the leveller has held is older than the signalling before it.
        let active = self.active.entry(event.frequency).or_default();
        *active = event.time.max(*active);
        self.end = self.end.max(event.time);
    }

    fn count_tick(&mut self, event: &Event, signal: &Signal) {
        (self.end, self.ticks) = (self.end.max(event.time), self.ticks + 1);
        self.loudest_db = Some(self.loudest_db.map_or(signal.power_db, |loudest| loudest.max(signal.power_db)));
        self.locked_ticks += u64::from(signal.modulation.is_some());
        if let Some(modulation) = signal.modulation
            && self.active.get(&event.frequency).is_some_and(|&active| event.time < active + RECENT)
        {
            *self.modulations.entry(modulation).or_default() += 1;
            self.frequency_error += f64::from(signal.frequency_error);
            self.snr_db += f64::from(signal.snr_db);
            self.inverted += u64::from(signal.inverted);
        }
    }

    /// Whether nothing was decoded.
    pub fn is_empty(&self) -> bool {
        // A NAC says little when all that came with it was damaged, as at a rate that is only nearly right.
        let has_network = self.identity.is_some() || (!self.nacs.is_empty() && self.damaged == 0);
        self.messages + self.voice_frames == 0 && !has_network
    }

    /// What there was in place of anything to decode.
    pub fn what_was_seen(&self) -> String {
        let length = format!("{:.1} s of input", self.end.seconds());
        match self.loudest_db {
            _ if self.damaged > 0 => format!("{length} had P25 frames, but all {} were too damaged", self.damaged),
            _ if 2 * self.locked_ticks > self.ticks && self.has_samples() => {
                format!("{length} had what look like sync words, but no frame")
            }
            Some(..-190.0) => format!("{length} was silent"),
            Some(level) if self.has_samples() => {
                format!("{length} had no P25 sync, at a level of up to {level:.0} dBFS")
            }
            _ => "the input had no P25 frames".to_owned(),
        }
    }

    /// Dibit and voice files tell nothing of the signal that they came from.
    fn has_samples(&self) -> bool {
        self.loudest_db.is_some_and(|level| level != 0.0)
    }

    /// The mean signal, and the modulations that were seen for more than a moment, commonest first.
    fn signal(&self) -> Option<(Signal, Vec<Modulation>)> {
        let total: u64 = self.modulations.values().sum();
        let mut seen: Vec<(Modulation, u64)> =
            self.modulations.iter().map(|(&modulation, &count)| (modulation, count)).collect();
        seen.retain(|(_, count)| count * 12 > total);
        seen.sort_by_key(|&(modulation, count)| (std::cmp::Reverse(count), modulation as u8));
        let mut signal = Signal::default();
        (signal.frequency_error, signal.snr_db) =
            ((self.frequency_error / total as f64) as f32, (self.snr_db / total as f64) as f32);
        (signal.modulation, signal.inverted) = (Some(seen.first()?.0), 2 * self.inverted > total);
        self.has_samples().then(|| (signal, seen.into_iter().map(|(modulation, _)| modulation).collect()))
    }

    fn nac(&self) -> Option<u16> {
        self.nacs
            .iter()
            .max_by_key(|(_, count)| **count)
            .map(|(&nac, _)| nac)
            .or(self.identity.map(|identity| identity.nac))
    }

    pub fn to_json(&self) -> Value {
        let signal = self.signal().map(|(signal, _)| signal);
        json!({
            "type": "summary",
            "seconds": rounded(self.end.seconds(), 2),
            "modulation": signal.and_then(|signal| signal.modulation),
            "inverted": signal.map(|signal| signal.inverted),
            "frequency_error": signal.map(|signal| rounded(signal.frequency_error, 0)),
            "snr_db": signal.map(|signal| rounded(signal.snr_db, 1)),
            "quality": signal.map(|signal| signal.quality()),
            "nac": self.nac(),
            "identity": self.identity,
            "error_rate": rounded(self.errors.rate(), 5),
            "messages": self.messages,
            "damaged": self.damaged,
            "voice_frames": self.voice_frames,
            "calls": self.calls,
            "recordings": self.recordings,
            "missed_calls": self.missed.calls(),
            "missed_advice": self.missed.advice(),
        })
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = |label: &str, text: String| writeln!(f, "{label:<17}{text}");
        if let Some((signal, modulations)) = self.signal() {
            let names: Vec<String> =
                modulations.iter().map(|modulation| format!("{modulation} ({})", modulation.phase())).collect();
            row("Modulation", names.join(", ") + if signal.inverted { ", inverted" } else { "" })?;
            row("Frequency error", format!("{:+} Hz", signal.frequency_error.round() as i32))?;
            row("Signal quality", format!("{} of 100 (SNR {:.1} dB)", signal.quality(), signal.snr_db))?;
        }
        if let Some(nac) = self.nac() {
            row(
                "NAC",
                format!(
                    "{nac:03X}{}",
                    self.identity.map_or(String::new(), |identity| format!(" (identity {identity})"))
                ),
            )?;
        }
        row(
            "Error rate",
            format!(
                "{:.2}% of bits corrected; {} lost",
                100.0 * self.errors.rate(),
                counted(self.damaged, "signalling word")
            ),
        )?;
        let heard = [(self.messages, "message"), (self.voice_frames, "voice frame"), (self.calls, "call")]
            .map(|(count, noun)| counted(count, noun));
        let encrypted = if self.encrypted > 0 { format!(" ({} encrypted)", self.encrypted) } else { String::new() };
        row("Heard", format!("{}{encrypted} in {:.1} s", heard.join(", "), self.end.seconds()))?;
        if self.missed.calls() > 0 {
            row("Missed", self.missed.to_string())?;
        }
        let place = self.folder.as_ref().map_or(String::new(), |folder| format!(" in {}", folder.display()));
        row("Written", counted(self.recordings, "WAV file") + &place)
    }
}
