//! Listening to one call at a time.

mod floor;
#[cfg(feature = "play")]
mod sound_card;

use std::{
    fs::File,
    io::{self, Write},
    net::{ToSocketAddrs, UdpSocket},
    sync::mpsc,
    thread::JoinHandle,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow};
use floor::Floor;
use p25flow_blocks::recorder::Catalogue;
use p25flow_core::stream::{Event, Speech};

use super::Output;
use crate::settings::{Destination, OutputSettings};

/// Frames that may wait for a slow listener: ten seconds.
const QUEUE: usize = 500;
/// How long a listener that has stopped reading may hold up the end of a live run.
const LAST_WAIT: Duration = Duration::from_secs(1);

/// Plays the frames that it is sent, on a thread of its own.
type Player = Box<dyn FnOnce(mpsc::Receiver<Speech>) -> Result<()> + Send>;

fn octets(speech: Speech) -> Vec<u8> {
    speech.samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
}

fn pour(frames: mpsc::Receiver<Speech>, mut stream: impl Write) -> io::Result<()> {
    for speech in frames {
        stream.write_all(&octets(speech))?;
        stream.flush()?;
    }
    Ok(())
}

fn player(destination: Destination) -> Result<Player> {
    Ok(match destination {
        Destination::StandardOutput => {
            Box::new(|frames| pour(frames, io::stdout()).context("cannot write audio to standard output"))
        }
        // Opening a named pipe waits for its reader, so that is left to the player's thread.
        Destination::Path(path) => Box::new(move |frames| {
            let opened = File::options().append(true).create(true).open(&path);
            let poured = opened.and_then(|file| pour(frames, file));
            poured.with_context(|| format!("cannot write audio to {}", path.display()))
        }),
        Destination::Udp(name) => udp_player(&name)?,
    })
}

fn udp_player(name: &str) -> Result<Player> {
    let address = name.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    let address = address.with_context(|| format!("{name:?} is no address to send audio to; write udp://HOST:PORT"))?;
    let socket = UdpSocket::bind(if address.is_ipv4() { "0.0.0.0:0" } else { "[::]:0" })?;

    Ok(Box::new(move |frames| {
        for speech in frames {
            // No one need be listening.
            _ = socket.send_to(&octets(speech), address);
        }
        Ok(())
    }))
}

/// The listeners that `settings` ask for. A `live` input is never kept waiting for them.
pub fn outputs(settings: &OutputSettings, catalogues: &[Catalogue], live: bool) -> Result<Vec<Box<dyn Output>>> {
    let mut players = Vec::new();
    if let Some(destination) = &settings.listen {
        players.push(player(destination.clone())?);
    }
    if settings.play {
        #[cfg(feature = "play")]
        players.push(sound_card::player()?);
        #[cfg(not(feature = "play"))]
        anyhow::bail!(
            "this build cannot use the sound card; build it with --features play, or use --listen - | aplay -f S16_LE"
        );
    }

    let mut listeners: Vec<Box<dyn Output>> = Vec::new();
    for player in players {
        let (frames, queue) = mpsc::sync_channel(QUEUE);
        let thread = Some(std::thread::spawn(|| player(queue)));
        listeners.push(Box::new(Listener { floor: Floor::new(catalogues.to_vec()), frames, live, thread }));
    }
    Ok(listeners)
}

struct Listener {
    floor: Floor,
    frames: mpsc::SyncSender<Speech>,
    /// A live receiver drops what the listener is too slow for; a recording waits.
    live: bool,
    thread: Option<JoinHandle<Result<()>>>,
}

fn outcome(thread: Option<JoinHandle<Result<()>>>) -> Result<()> {
    thread.map_or(Ok(()), |thread| thread.join().unwrap_or_else(|_| Err(anyhow!("the audio thread failed"))))
}

impl Output for Listener {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        for speech in events.iter().filter_map(|event| self.floor.hear(event)) {
            _ = if self.live { self.frames.try_send(speech).is_ok() } else { self.frames.send(speech).is_ok() };
        }
        outcome(self.thread.take_if(|thread| thread.is_finished()))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        let Self { frames, live, thread, .. } = *self;
        drop(frames);

        let started = Instant::now();
        while live && started.elapsed() < LAST_WAIT && thread.as_ref().is_some_and(|thread| !thread.is_finished()) {
            std::thread::sleep(Duration::from_millis(10));
        }
        outcome(thread.filter(|thread| !live || thread.is_finished()))
    }
}
