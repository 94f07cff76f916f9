//! The orders that a process gets from its console.

use std::{ffi::OsStr, io, thread};

use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close};

/// As Windows itself ends a process on Ctrl-C.
const INTERRUPTED: i32 = 0xC000_013A_u32.cast_signed();

/// Once the console closes, Windows leaves the process five seconds. tokio's handler does not cut them short.
pub fn on_stop(mut obey: impl FnMut(i32) + Send + 'static) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let (mut key, mut other_key) = (ctrl_c()?, ctrl_break()?);
    let mut closing = ctrl_close()?;

    let listen = async move {
        loop {
            tokio::select! {
                _ = key.recv() => {}
                _ = other_key.recv() => {}
                _ = closing.recv() => {}
            }
            obey(INTERRUPTED);
        }
    };
    thread::spawn(move || runtime.block_on(listen));
    Ok(())
}

pub fn watch_hang_ups() -> io::Result<()> {
    Ok(())
}

/// There is no such order.
pub fn on_reload(_obey: impl FnMut() + Send + 'static) -> io::Result<()> {
    Ok(())
}

pub enum ServiceSocket {}

impl ServiceSocket {
    pub fn open(_name: &OsStr) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn tell(&self, _state: &str) -> bool {
        match *self {}
    }
}
