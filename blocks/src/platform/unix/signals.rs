//! The orders that a process gets from its user and its service manager, and what it tells the latter.

use std::{
    ffi::OsStr,
    io,
    os::unix::net::{SocketAddr, UnixDatagram},
    thread,
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    iterator::Signals,
};

pub use super::hang_up::watch_hang_ups;

/// Calls `obey` on another thread for each order to stop: Ctrl-C, SIGTERM or a terminal that closes. It is given the
/// exit code that tells of that order.
pub fn on_stop(mut obey: impl FnMut(i32) + Send + 'static) -> io::Result<()> {
    watch_hang_ups()?;
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    thread::spawn(move || signals.forever().for_each(|signal| obey(128 + signal)));
    Ok(())
}

/// Calls `obey` on another thread for each order to read the lists again, which is SIGHUP.
pub fn on_reload(mut obey: impl FnMut() + Send + 'static) -> io::Result<()> {
    let mut signals = Signals::new([SIGHUP])?;
    thread::spawn(move || signals.forever().for_each(|_| obey()));
    Ok(())
}

/// The way to a service manager.
pub struct ServiceSocket {
    socket: UnixDatagram,
    address: SocketAddr,
}

impl ServiceSocket {
    /// `name` is that of `NOTIFY_SOCKET`.
    pub fn open(name: &OsStr) -> io::Result<Self> {
        let address = match name.as_encoded_bytes() {
            #[cfg(target_os = "linux")]
            [b'@', rest @ ..] => <SocketAddr as std::os::linux::net::SocketAddrExt>::from_abstract_name(rest)?,
            _ => SocketAddr::from_pathname(name)?,
        };
        Ok(Self { socket: UnixDatagram::unbound()?, address })
    }

    /// Returns whether `state` was sent.
    pub fn tell(&self, state: &str) -> bool {
        self.socket.send_to_addr(state.as_bytes(), &self.address).is_ok()
    }
}
