//! Just enough of an MQTT broker to take one client's messages.

use std::{
    io::{self, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
};

const CONNECT: u8 = 1;
const PUBLISH: u8 = 3;

/// Each message's topic and payload.
type Messages = Mutex<Vec<(String, String)>>;

pub struct MockBroker(Arc<Messages>);

impl MockBroker {
    /// A broker that speaks through whatever `wrap` makes of each connection.
    pub fn serving<Stream: Read + Write>(
        listener: TcpListener,
        wrap: impl Fn(TcpStream) -> Stream + Send + 'static,
    ) -> Self {
        let broker = Self(Arc::default());
        let messages = broker.0.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                _ = stream.set_nodelay(true);
                _ = serve(wrap(stream), &messages);
            }
        });
        broker
    }

    /// What has come under the topics that begin with `prefix`.
    pub fn payloads(&self, prefix: &str) -> Vec<String> {
        let messages = self.0.lock().unwrap();
        messages.iter().filter(|(topic, _)| topic.starts_with(prefix)).map(|(_, payload)| payload.clone()).collect()
    }
}

fn serve(mut stream: impl Read + Write, messages: &Messages) -> io::Result<()> {
    loop {
        let kind = read_octet(&mut stream)? >> 4;
        let mut body = vec![0; read_length(&mut stream)?];
        stream.read_exact(&mut body)?;

        if kind == CONNECT {
            stream.write_all(&[0x20, 2, 0, 0])?;
        } else if kind == PUBLISH {
            let topic_length = u16::from_be_bytes([body[0], body[1]]);
            let (topic, rest) = body[2..].split_at(topic_length.into());
            let (number, payload) = rest.split_at(2);

            let text = |octets: &[u8]| String::from_utf8(octets.to_vec()).unwrap();
            messages.lock().unwrap().push((text(topic), text(payload)));
            stream.write_all(&[0x40, 2, number[0], number[1]])?;
        }
    }
}

fn read_octet(stream: &mut impl Read) -> io::Result<u8> {
    let mut octet = [0];
    stream.read_exact(&mut octet)?;
    Ok(octet[0])
}

/// Seven bits an octet, lowest first.
fn read_length(stream: &mut impl Read) -> io::Result<usize> {
    let octet = usize::from(read_octet(stream)?);
    let higher = if octet < 0x80 { 0 } else { read_length(stream)? };
    Ok((higher << 7) | (octet & 0x7F))
}
