//! Playing on the default sound card.

use std::{
    sync::mpsc::{self, Receiver, SyncSender, TryRecvError, TrySendError},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};

/// Batches that wait for the card.
const QUEUED: usize = 8;
/// How long the card may take to make room for a batch, or to play those that are left.
const PATIENCE: Duration = Duration::from_secs(5);
/// About what the card's own buffer holds.
const BUFFERED: Duration = Duration::from_millis(200);

/// Opens the card for sound of `rate` samples a second. What it returns plays each batch, and when dropped the rest.
pub(super) fn open(rate: f64) -> Result<impl Fn(Vec<f32>) -> Result<()> + Send + 'static> {
    let (batches, queue) = mpsc::sync_channel(QUEUED);
    let (opening, opened) = mpsc::channel();
    let (alive, dropped) = mpsc::channel::<()>();

    // A stream must stay on the thread that made it.
    let thread = thread::spawn(move || {
        let (playing, played) = mpsc::channel();
        match start(rate, queue, playing) {
            Err(error) => _ = opening.send(Err(error)),
            Ok(_stream) => {
                _ = opening.send(Ok(()));
                _ = dropped.recv();
                _ = played.recv_timeout(PATIENCE);
                thread::sleep(BUFFERED);
            }
        }
    });
    opened.recv().map_err(|_| anyhow!("the sound card cannot be opened"))??;

    let card = Card { batches, _alive: alive, _thread: Joined(Some(thread)) };
    Ok(move |batch| card.play(batch))
}

/// Its fields are dropped in this order, which lets the thread play what is left.
struct Card {
    batches: SyncSender<Vec<f32>>,
    _alive: mpsc::Sender<()>,
    _thread: Joined,
}

impl Card {
    fn play(&self, mut batch: Vec<f32>) -> Result<()> {
        let started = Instant::now();
        loop {
            match self.batches.try_send(batch) {
                Ok(()) => return Ok(()),
                Err(TrySendError::Full(refused)) if started.elapsed() < PATIENCE => batch = refused,
                Err(_) => bail!("the sound card has stopped playing; is it still plugged in?"),
            }
            thread::sleep(Duration::from_millis(2));
        }
    }
}

struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        _ = self.0.take().map(JoinHandle::join);
    }
}

/// Plays `queue`, interpolated to the card's rate, and drops `playing` at its end.
fn start(rate: f64, queue: Receiver<Vec<f32>>, playing: mpsc::Sender<()>) -> Result<cpal::Stream> {
    let device = cpal::default_host().default_output_device().context("there is no sound card to play on")?;
    let config = device.default_output_config().context("the sound card cannot be opened")?.config();
    let step = rate as f32 / config.sample_rate.0 as f32;
    let channels = usize::from(config.channels);

    let mut playing = Some(playing);
    let mut batch = Vec::new().into_iter();
    let mut next_sample = move || {
        if batch.len() == 0 {
            match queue.try_recv() {
                Ok(more) => batch = more.into_iter(),
                Err(TryRecvError::Disconnected) => drop(playing.take()),
                Err(TryRecvError::Empty) => {}
            }
        }
        batch.next().unwrap_or(0.0)
    };

    let mut previous = 0.0;
    let mut next = 0.0;
    let mut between = 0.0;
    let fill = move |output: &mut [f32], _: &cpal::OutputCallbackInfo| {
        for frame in output.chunks_mut(channels) {
            between += step;
            while between >= 1.0 {
                previous = next;
                next = next_sample();
                between -= 1.0;
            }
            frame.fill(previous + (next - previous) * between);
        }
    };

    let stream = device.build_output_stream(&config, fill, |error| tracing::warn!("sound card: {error}"), None)?;
    stream.play()?;
    Ok(stream)
}
