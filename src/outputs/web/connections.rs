//! Accepting connections, so that no client can use up the descriptors that recordings need.

use std::{
    io,
    net::{Shutdown, SocketAddr},
    pin::Pin,
    sync::{Arc, Mutex, Weak},
    task::{Context, Poll, ready},
    time::{Duration, Instant},
};

use socket2::SockRef;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::{TcpListener, TcpStream},
};

use crate::lock::lock;

/// WebSockets are not counted, since their routes have limits of their own.
const MOST_CONNECTIONS: usize = 64;
/// A connection is closed once it has been sent nothing for this long, whatever it has sent itself.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);
const GLANCE: Duration = Duration::from_secs(1);
const UPGRADE: &[u8] = b"HTTP/1.1 101";

/// A listener that makes room for a new connection by closing the one that has been silent for longest.
pub(super) struct Doorman {
    listener: TcpListener,
    admitted: Vec<Weak<Link>>,
}

pub(super) struct Connection(Arc<Link>);

struct Link {
    stream: TcpStream,
    /// When it was last sent something. A WebSocket has no such time.
    answered: Mutex<Option<Instant>>,
}

impl Doorman {
    pub(super) fn new(listener: TcpListener) -> Self {
        Self { listener, admitted: Vec::new() }
    }

    fn close_the_silent(&mut self) {
        let dated = |link: Arc<Link>| {
            let answered = *lock(&link.answered);
            Some((answered?, link))
        };
        let mut links: Vec<(Instant, Arc<Link>)> =
            self.admitted.drain(..).filter_map(|link| dated(link.upgrade()?)).collect();
        links.sort_by_key(|(answered, _)| *answered);

        let excess = links.len().saturating_sub(MOST_CONNECTIONS);
        for (place, (answered, link)) in links.iter().enumerate() {
            if place < excess || answered.elapsed() > LONGEST_SILENCE {
                _ = SockRef::from(&link.stream).shutdown(Shutdown::Both);
            } else {
                self.admitted.push(Arc::downgrade(link));
            }
        }
    }
}

impl axum::serve::Listener for Doorman {
    type Io = Connection;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Connection, SocketAddr) {
        loop {
            self.close_the_silent();
            // Their tasks hold the descriptors until they have run.
            tokio::task::yield_now().await;

            match tokio::time::timeout(GLANCE, self.listener.accept()).await {
                Ok(Ok((stream, address))) => {
                    let link = Arc::new(Link { stream, answered: Mutex::new(Some(Instant::now())) });
                    self.admitted.push(Arc::downgrade(&link));
                    return (Connection(link), address);
                }
                Ok(Err(_)) => tokio::time::sleep(GLANCE / 10).await,
                Err(_) => {}
            }
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }
}

fn would_block<T>(outcome: &io::Result<T>) -> bool {
    outcome.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock)
}

impl AsyncRead for Connection {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        loop {
            ready!(self.0.stream.poll_read_ready(context))?;
            let outcome = self.0.stream.try_read(buffer.initialize_unfilled());
            if !would_block(&outcome) {
                return Poll::Ready(outcome.map(|length| buffer.advance(length)));
            }
        }
    }
}

impl AsyncWrite for Connection {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, octets: &[u8]) -> Poll<io::Result<usize>> {
        loop {
            ready!(self.0.stream.poll_write_ready(context))?;
            let outcome = self.0.stream.try_write(octets);
            if !would_block(&outcome) {
                let mut answered = lock(&self.0.answered);
                *answered = answered.filter(|_| !octets.starts_with(UPGRADE)).map(|_| Instant::now());
                return Poll::Ready(outcome);
            }
        }
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(SockRef::from(&self.0.stream).shutdown(Shutdown::Write))
    }
}
