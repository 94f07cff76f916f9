//! Streams over ZeroMQ, to another flowgraph or to GNU Radio's. An empty message ends a stream.

use anyhow::{Context, Result};

use crate::{
    ItemSink, ItemSource, WriteItems,
    input::Read,
    runtime::Reporter,
    wire::{Unpacker, Wire},
};

/// Milliseconds between looks at whether the run has been stopped.
const MOMENT: i32 = 100;
/// Milliseconds for which what is still queued at the end may wait for its reader.
const LINGER: i32 = 10_000;

fn socket(kind: zmq::SocketType) -> Result<zmq::Socket> {
    let socket = zmq::Context::new().socket(kind)?;
    socket.set_rcvtimeo(MOMENT).and(socket.set_sndtimeo(MOMENT)).and(socket.set_linger(LINGER))?;
    Ok(socket)
}

struct Sender {
    socket: zmq::Socket,
    reporter: Reporter,
}

impl Sender {
    fn send(&self, octets: &[u8]) -> Result<()> {
        loop {
            match self.socket.send(octets, 0) {
                Err(zmq::Error::EAGAIN | zmq::Error::EINTR) if self.reporter.is_stopping() => return Ok(()),
                Err(zmq::Error::EAGAIN | zmq::Error::EINTR) => {}
                outcome => return Ok(outcome?),
            }
        }
    }
}

impl<T: Wire> WriteItems<T> for Sender {
    fn write(&mut self, items: &[T]) -> Result<()> {
        let mut octets = Vec::new();
        T::encode(items, &mut octets)?;
        self.send(&octets)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.send(&[])
    }
}

impl<T: Wire> ItemSink<T> {
    /// A sink that binds `address` and sends its `input` there. A PUSH socket waits for its reader; with `publish`, a
    /// PUB socket drops what no one takes.
    ///
    /// ```no_run
    /// use {futuresdr::num_complex::Complex32, p25flow_blocks::{ItemSink, ItemSource}};
    ///
    /// let sink = ItemSink::<Complex32>::zeromq("tcp://127.0.0.1:5555", false)?;
    /// let source_in_another_program = ItemSource::<Complex32>::zeromq("tcp://127.0.0.1:5555", false)?;
    /// # Ok::<(), anyhow::Error>(())
    /// ```
    pub fn zeromq(address: &str, publish: bool) -> Result<Self> {
        let socket = socket(if publish { zmq::PUB } else { zmq::PUSH })?;
        socket
            .bind(address)
            .with_context(|| format!("cannot bind {address}; give a free address such as tcp://127.0.0.1:5555"))?;

        let reporter = Reporter::default();
        Ok(Self::new(Sender { socket, reporter: reporter.clone() }).reporting(reporter))
    }
}

impl<T: Wire> ItemSource<T> {
    /// A source that connects to `address`, as a PULL socket or, with `subscribe`, as a SUB socket.
    pub fn zeromq(address: &str, subscribe: bool) -> Result<Self> {
        let socket = socket(if subscribe { zmq::SUB } else { zmq::PULL })?;
        if subscribe {
            socket.set_subscribe(b"")?;
        }
        socket
            .connect(address)
            .with_context(|| format!("cannot connect to {address}; give an address such as tcp://127.0.0.1:5555"))?;
        let mut unpacker = Unpacker::default();
        let read = move |room: &mut [T]| {
            loop {
                if let count @ 1.. =
                    unpacker.unpack(room).context("the other end sends other items; check `item` on both")?
                {
                    return Ok(Read::Items(count));
                }
                match socket.recv_bytes(0) {
                    Ok(octets) if octets.is_empty() => return Ok(Read::End),
                    Err(zmq::Error::EAGAIN | zmq::Error::EINTR) => return Ok(Read::Nothing),
                    octets => unpacker.feed(&octets?),
                }
            }
        };
        Ok(Self::from_fn(read).waiting())
    }
}
