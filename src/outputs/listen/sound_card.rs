//! Playing on the default sound card.

use std::{
    io::{self, Write},
    sync::{
        Arc, OnceLock,
        mpsc::{self, TrySendError},
    },
    time::Duration,
};

use anyhow::{Context, Result};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use p25flow_core::stream::Speech;

use super::Opener;
use crate::outputs::program::POLL;

/// Samples that wait for the card: a fifth of a second.
const AHEAD: usize = Speech::RATE as usize / 5;
/// Time for those, and for the card's own buffer.
const LAST_SOUND: Duration = Duration::from_millis(400);

struct Card {
    samples: mpsc::SyncSender<i16>,
    failure: Arc<OnceLock<String>>,
    _stream: cpal::Stream,
}

pub(super) fn opener() -> Result<Opener> {
    find()?;
    Ok(Box::new(|| Ok(Box::new(Card::open().map_err(io::Error::other)?))))
}

fn find() -> Result<(cpal::Device, cpal::StreamConfig)> {
    let device =
        cpal::default_host().default_output_device().context("there is no sound card to play on; use --listen")?;
    let config = device.default_output_config().context("the sound card cannot be opened; use --listen")?.config();
    Ok((device, config))
}

impl Card {
    fn open() -> Result<Self> {
        let (device, config) = find()?;
        let (samples, waiting) = mpsc::sync_channel::<i16>(AHEAD);
        let step = Speech::RATE as f32 / config.sample_rate.0 as f32;
        let channels = usize::from(config.channels);

        let (mut previous, mut next, mut between) = (0.0, 0.0, 0.0);
        let fill = move |output: &mut [f32], _: &cpal::OutputCallbackInfo| {
            for frame in output.chunks_mut(channels) {
                between += step;
                while between >= 1.0 {
                    previous = next;
                    next = f32::from(waiting.try_recv().unwrap_or(0)) / 32768.0;
                    between -= 1.0;
                }
                frame.fill(previous + (next - previous) * between);
            }
        };

        let failure = Arc::<OnceLock<String>>::default();
        let failed = failure.clone();
        let stream = device.build_output_stream(&config, fill, move |error| _ = failed.set(error.to_string()), None)?;
        stream.play()?;
        Ok(Self { samples, failure, _stream: stream })
    }
}

impl Write for Card {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        for &pair in octets.as_chunks().0 {
            // An error that the card plays on after is no reason to stop.
            let mut waits = 0;
            while let Err(refusal) = self.samples.try_send(i16::from_le_bytes(pair)) {
                let has_stopped = matches!(refusal, TrySendError::Disconnected(_)) || POLL * waits > LAST_SOUND;
                if let Some(cause) = self.failure.get().filter(|_| has_stopped) {
                    return Err(io::Error::other(cause.clone()));
                }
                waits += 1;
                std::thread::sleep(POLL);
            }
        }
        Ok(octets.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Card {
    fn drop(&mut self) {
        std::thread::sleep(LAST_SOUND);
    }
}
