//! Playing on the default sound card.

use std::{
    sync::mpsc::{self, TryRecvError},
    time::Duration,
};

use anyhow::{Context, Result};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use p25flow_core::stream::Speech;

use super::Player;

pub fn player() -> Result<Player> {
    let device =
        cpal::default_host().default_output_device().context("there is no sound card to play on; use --listen")?;
    let config = device.default_output_config().context("the sound card cannot be opened; use --listen")?.config();
    Ok(Box::new(move |frames| {
        let (done, ended) = mpsc::channel::<()>();
        let (step, channels) = (Speech::RATE as f32 / config.sample_rate.0 as f32, usize::from(config.channels));
        let (mut done, mut samples) = (Some(done), Speech::default().samples.into_iter());
        let (mut previous, mut next, mut between) = (0.0, 0.0, 0.0);
        let fill = move |output: &mut [f32], _: &cpal::OutputCallbackInfo| {
            for frame in output.chunks_mut(channels) {
                between += step;
                while between >= 1.0 {
                    if samples.len() == 0 {
                        match frames.try_recv() {
                            Ok(speech) => samples = speech.samples.into_iter(),
                            Err(TryRecvError::Disconnected) => done = None,
                            Err(TryRecvError::Empty) => {}
                        }
                    }
                    (previous, next, between) = (next, f32::from(samples.next().unwrap_or(0)) / 32768.0, between - 1.0);
                }
                frame.fill(previous + (next - previous) * between);
            }
            _ = &done;
        };
        let stream = device.build_output_stream(&config, fill, |error| tracing::warn!("sound card: {error}"), None)?;
        stream.play()?;
        _ = ended.recv();
        // The last samples are still in the card's buffer.
        std::thread::sleep(Duration::from_millis(200));
        Ok(())
    }))
}
