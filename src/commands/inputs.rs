//! Opens several inputs so that none stands in another's way.

use std::{
    collections::BTreeMap,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use anyhow::{Result, bail};
use p25flow_blocks::input::Input;

use crate::{process, settings::RadioSettings, terminal};

/// How often a wait for a pipe looks for Ctrl-C.
const GLANCE: Duration = Duration::from_millis(50);

/// One input for each of `settings`, or `None` if the user gave up waiting for a pipe.
pub fn open_all(settings: &[RadioSettings]) -> Result<Option<Vec<Input>>> {
    process::note_signals()?;
    if settings.iter().any(RadioSettings::is_live) {
        terminal::show_the_time();
    }

    let (mut radios, others): (Vec<_>, Vec<_>) = settings.iter().enumerate().partition(|(_, input)| input.is_radio());
    let Some(mut inputs) = open_together(&others)? else { return Ok(None) };

    // A radio that would take any dongle goes last, so that it leaves the others theirs.
    radios.sort_by_key(|(_, radio)| !["serial", "index"].iter().any(|key| name(radio).contains(key)));
    for (position, radio) in radios {
        inputs.insert(position, radio.open()?);
    }
    Ok(Some(inputs.into_values().collect()))
}

/// Opens each on a thread of its own, because one writer may open and feed its pipes in any order.
fn open_together(settings: &[(usize, &RadioSettings)]) -> Result<Option<BTreeMap<usize, Input>>> {
    let (sender, opened) = mpsc::channel();
    for &(position, settings) in settings {
        let settings = settings.clone();
        let sender = sender.clone();
        thread::spawn(move || sender.send((position, settings.open())).ok());
    }
    drop(sender);

    let mut inputs = BTreeMap::new();
    while inputs.len() < settings.len() {
        match opened.recv_timeout(GLANCE) {
            Ok((position, input)) => _ = inputs.insert(position, input?),
            Err(RecvTimeoutError::Timeout) if process::is_signalled() => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => bail!("an input could not be opened"),
        }
    }
    Ok(Some(inputs))
}

fn name(settings: &RadioSettings) -> &str {
    settings.input.as_deref().and_then(|path| path.to_str()).unwrap_or_default()
}
