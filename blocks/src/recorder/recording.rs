//! One call while it is being recorded.

use anyhow::Result;
use chrono::{DateTime, Utc};
use p25flow_core::stream::{Call, ChannelId, Event, Heard, Privacy, Speech, Text, Time, Transmission, VoiceFrame};

use super::{
    CallRecord,
    clock::{Lag, LiveClock, Now},
    folder::{Content, Folder},
    partial::Partial,
    record::Place,
};

const FRAME_OCTETS: usize = 2 * Speech::SAMPLES;
/// Audio goes to disk each second, which is then all that a crash can lose.
const WRITE_EVERY: usize = 50 * FRAME_OCTETS;
/// The most audio kept in memory while the disk fails, or while a patch may yet make the call wanted: five minutes.
const MOST_UNWRITTEN: usize = 300 * WRITE_EVERY;

pub(super) struct Recording {
    /// Where it is filed.
    channel: ChannelId,
    /// When the input's time zero was.
    epoch: DateTime<Utc>,
    lag: Lag,
    call: Call,
    allowed: bool,
    /// Whether it began after a repeated input had been heard once.
    is_repeat: bool,
    transmissions: Vec<Transmission>,
    unwritten: Vec<u8>,
    partial: Option<Partial>,
    /// Clear frames for which this build has no vocoder, as DSD's `.amb` files hold them.
    unspoken: Vec<u8>,
    frames: u32,
}

impl Recording {
    pub(super) fn new(channel: ChannelId, epoch: DateTime<Utc>) -> Self {
        let (call, transmissions, unwritten, unspoken) = Default::default();
        Self {
            channel,
            epoch,
            lag: Lag::UNKNOWN,
            call,
            allowed: false,
            is_repeat: false,
            transmissions,
            unwritten,
            partial: None,
            unspoken,
            frames: 0,
        }
    }

    pub(super) fn channel(&self) -> ChannelId {
        self.channel
    }

    pub(super) fn file_under(&mut self, channel: ChannelId) {
        self.channel = channel;
    }

    pub(super) fn is_allowed(&self) -> bool {
        self.allowed
    }

    pub(super) fn is_to_be_saved(&self) -> bool {
        self.allowed && !self.is_repeat
    }

    pub(super) fn call(&self) -> &Call {
        &self.call
    }

    /// Times the call by a live input's `clock`, now that the input has reached `time`.
    pub(super) fn follow(&mut self, clock: Option<&mut LiveClock>, time: Time) {
        if let Some(clock) = clock {
            self.epoch = clock.epoch(&mut self.lag, time, Now::read());
        }
    }

    /// Returns `allowed`.
    pub(super) fn update(&mut self, call: &Call, allowed: bool, is_repeat: bool) -> bool {
        self.call = *call;
        self.allowed = allowed;
        self.is_repeat = is_repeat;
        allowed
    }

    /// Returns whether the call is allowed.
    pub(super) fn add_transmission(&mut self, transmission: &Transmission) -> bool {
        self.transmissions.push(*transmission);
        self.allowed
    }

    pub(super) fn add_frame(&mut self, frame: &VoiceFrame, folder: &Folder) -> Result<()> {
        self.frames += 1;
        match (&frame.speech, frame.payload.first_chunk::<7>()) {
            _ if self.call.encrypted || self.unwritten.len() >= MOST_UNWRITTEN => Ok(()),
            (Some(speech), _) => {
                self.unwritten.extend(speech.samples.iter().flat_map(|sample| sample.to_le_bytes()));
                if self.allowed && self.unwritten.len().is_multiple_of(WRITE_EVERY) {
                    self.write(folder)
                } else {
                    Ok(())
                }
            }
            (None, Some([bits @ .., last])) if frame.privacy == Privacy::Clear => {
                self.unspoken.extend(
                    [frame.corrected[0].saturating_add(frame.corrected[1])].iter().chain(bits).chain(&[last >> 7]),
                );
                Ok(())
            }
            (None, _) => Ok(()),
        }
    }

    fn write(&mut self, folder: &Folder) -> Result<()> {
        let partial = match self.partial.take() {
            Some(partial) => partial,
            None => {
                Partial::create(folder.root(), &self.record_so_far(folder)).map_err(|error| folder.explain(error))?
            }
        };
        self.partial.insert(partial).append(&self.unwritten).map_err(|error| folder.explain(error))?;
        self.unwritten.clear();
        Ok(())
    }

    /// The record of a call whose last transmission has not been reported.
    fn record_so_far(&self, folder: &Folder) -> CallRecord {
        let mut call = self.call;
        let mut last = Transmission::default();
        (call.frames, call.end) = (self.frames, call.end.max(call.start + Time::VOICE_FRAME * self.frames as usize));
        last.offset = self.transmissions.last().map_or(0, |previous| previous.offset + previous.frames);
        (last.source, last.start, last.frames) =
            (call.sources.last().copied(), call.start, self.frames.saturating_sub(last.offset));
        self.record(&call, [&self.transmissions[..], &[last]].concat(), folder)
    }

    /// An alias that came late in the call also names its radio's earlier turns.
    fn record(&self, call: &Call, mut transmissions: Vec<Transmission>, folder: &Folder) -> CallRecord {
        let Event { system, frequency, slot, .. } = self.channel.event(Time(0), Heard::default());
        for transmission in &mut transmissions {
            folder.recall_alias(system, transmission);
        }
        CallRecord::new(call, &transmissions, Place { frequency, slot, epoch: self.epoch }, folder.catalogue(system))
    }

    /// Writes the files of a call that has ended, and notes them in `call`.
    pub(super) fn finish(self, call: &mut Call, folder: &mut Folder) -> Result<()> {
        let record = self.record(call, self.transmissions.clone(), folder);
        self.save(&record, call, folder)
    }

    pub(super) fn finish_early(self, folder: &mut Folder) -> Result<()> {
        let (record, mut call) = (self.record_so_far(folder), self.call);
        self.save(&record, &mut call, folder)
    }

    fn save(mut self, record: &CallRecord, call: &mut Call, folder: &mut Folder) -> Result<()> {
        let spoken = self.unspoken.is_empty() && (self.partial.is_some() || !self.unwritten.is_empty());
        if spoken {
            // A call that cannot be written whole is left as it is, for the next run to finish.
            self.write(folder).inspect_err(|_| self.partial.iter_mut().for_each(Partial::keep))?;
        }
        let content = match self.partial.filter(|_| spoken) {
            Some(partial) => Content::Audio(partial),
            None if self.unspoken.is_empty() => Content::Nothing,
            None => Content::HalfRateFrames(self.unspoken),
        };
        let has_audio = matches!(content, Content::Audio(_));
        let path = folder.save(record, content)?;
        (call.record, call.has_audio) = (Some(Text::new(&path.to_string_lossy())), has_audio);
        Ok(())
    }
}
