//! Listening to one call at a time.

mod floor;
#[cfg(feature = "play")]
mod sound_card;

use std::{
    fs::File,
    io::{self, Write},
    net::{SocketAddr, ToSocketAddrs, UdpSocket},
    path::Path,
    sync::Arc,
};

use anyhow::{Context, Result};
use floor::Floor;
use p25flow_blocks::{recorder::Catalogue, runtime::Monitor};
use p25flow_core::stream::{Event, Speech};

use super::{Output, trouble::Trouble};
use crate::{
    settings::{Destination, OutputSettings},
    spool::Spool,
};

/// Bytes that may wait for a slow listener: ten seconds.
const QUEUE: usize = 10 * 2 * Speech::RATE as usize;

/// Opens what plays little-endian samples, at first and after each failure.
type Opener = Box<dyn FnMut() -> io::Result<Box<dyn Write>> + Send>;

/// A datagram for each frame.
struct Datagrams(Arc<UdpSocket>, SocketAddr);

impl Write for Datagrams {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        // No one need be listening.
        _ = self.0.send_to(octets, self.1);
        Ok(octets.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn udp_opener(name: &str) -> Result<Opener> {
    let address = name.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    let address = address.with_context(|| format!("{name:?} is no address to send audio to; write udp://HOST:PORT"))?;
    let socket = Arc::new(UdpSocket::bind(if address.is_ipv4() { "0.0.0.0:0" } else { "[::]:0" })?);
    Ok(Box::new(move || Ok(Box::new(Datagrams(socket.clone(), address)))))
}

fn file_opener(path: &Path) -> Result<Opener> {
    let is_pipe = p25flow_blocks::platform::is_pipe(path);
    let owned = path.to_owned();
    let open = move || File::options().append(true).create(!is_pipe).open(&owned);

    // Opening a named pipe waits for its reader.
    if !is_pipe {
        open().with_context(|| format!("cannot write audio to {}", path.display()))?;
    }
    Ok(Box::new(move || Ok(Box::new(open()?))))
}

/// The listeners that `settings` ask for. A `live` input is never kept waiting for them, nor stopped by them.
pub fn outputs(
    settings: &OutputSettings,
    catalogues: &[Catalogue],
    live: bool,
    monitor: &Monitor,
) -> Result<Vec<Box<dyn Output>>> {
    let mut openers: Vec<(String, Opener)> = Vec::new();
    match &settings.listen {
        Some(Destination::StandardOutput) => openers.push(("-".into(), Box::new(|| Ok(Box::new(io::stdout()))))),
        Some(Destination::Path(path)) => openers.push((path.display().to_string(), file_opener(path)?)),
        Some(Destination::Udp(name)) => openers.push((format!("udp://{name}"), udp_opener(name)?)),
        None => {}
    }
    openers.iter_mut().for_each(|(name, _)| name.insert_str(0, "--listen "));

    if settings.play {
        #[cfg(feature = "play")]
        openers.push(("--play".into(), sound_card::opener()?));
        #[cfg(not(feature = "play"))]
        anyhow::bail!(
            "this build cannot use the sound card; build it with --features play, or use --listen - | aplay -f S16_LE"
        );
    }

    let listener = |(name, open): (String, Opener)| -> Box<dyn Output> {
        let spool = Spool::start(open, QUEUE, live, monitor);
        let trouble = Trouble::new(monitor.health(), &name);
        Box::new(Listener { floor: Floor::new(catalogues.to_vec()), spool, live, trouble, name })
    };
    Ok(openers.into_iter().map(listener).collect())
}

struct Listener {
    floor: Floor,
    spool: Spool,
    live: bool,
    trouble: Trouble,
    name: String,
}

impl Listener {
    fn explain(&self, outcome: io::Result<()>) -> Result<()> {
        outcome.with_context(|| format!("cannot write audio to {}", self.name))
    }
}

impl Output for Listener {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        for event in events {
            let Some(speech) = self.floor.hear(event) else { continue };
            let octets = speech.samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
            self.explain(self.spool.write(octets))?;
        }

        self.trouble.set(self.spool.fault());
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        let outcome = self.spool.close(!self.live);
        if self.live { Ok(()) } else { self.explain(outcome) }
    }
}
