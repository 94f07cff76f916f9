//! Telling systemd that the receiver is ready, and that it still makes progress.

use std::{
    env, io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use p25flow_blocks::{platform::ServiceSocket, runtime::Monitor};

/// The longest between two looks at the receiver.
const GLANCE: Duration = Duration::from_millis(500);

/// The reports on one run. When it is dropped, the receiver has ended, and stillness is no longer a hang.
#[derive(Default)]
pub struct Service {
    has_ended: Arc<AtomicBool>,
}

impl Service {
    /// Reports on the run of `monitor`, if a service manager has asked for that.
    pub fn start(monitor: &Monitor) -> Self {
        let service = Self::default();
        match Manager::find() {
            Ok(Some(manager)) => {
                let monitor = monitor.clone();
                let has_ended = service.has_ended.clone();
                thread::spawn(move || manager.report(&monitor, &has_ended));
            }
            Ok(None) => {}
            Err(error) => tracing::warn!("cannot report to the service manager: {error}; check NOTIFY_SOCKET"),
        }
        service
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.has_ended.store(true, Ordering::Relaxed);
    }
}

struct Manager {
    socket: ServiceSocket,
    /// How long it waits for a sign of life, if it wants one.
    watchdog: Option<Duration>,
}

impl Manager {
    fn find() -> io::Result<Option<Self>> {
        let Some(name) = env::var_os("NOTIFY_SOCKET").filter(|name| !name.is_empty()) else { return Ok(None) };

        let number = |variable: &str| env::var(variable).ok()?.parse::<u64>().ok();
        let is_for_us = number("WATCHDOG_PID").is_none_or(|pid| pid == u64::from(std::process::id()));
        let watchdog = number("WATCHDOG_USEC").filter(|&micros| is_for_us && micros > 0).map(Duration::from_micros);
        Ok(Some(Self { socket: ServiceSocket::open(&name)?, watchdog }))
    }

    fn report(&self, monitor: &Monitor, has_ended: &AtomicBool) {
        let pause = self.watchdog.map_or(GLANCE, |patience| GLANCE.min(patience / 4));
        let mut is_ready = false;
        let mut reads = 0;

        while !monitor.is_stopping() {
            // A block that hangs soon holds up the sources too, while a lost radio or a silent pipe is still read.
            let reads_before = std::mem::replace(&mut reads, monitor.reads());
            let is_alive = reads != reads_before || has_ended.load(Ordering::Relaxed);

            if reads > 0 && !is_ready {
                is_ready = self.socket.tell("READY=1");
            }
            if is_alive && self.watchdog.is_some() {
                self.socket.tell("WATCHDOG=1");
            }
            thread::sleep(pause);
        }
        self.socket.tell("STOPPING=1");
    }
}
