//! An HTTP server on the loopback interface that answers as a test tells it.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
};

#[derive(Clone)]
pub struct Request {
    /// The request line and the headers.
    pub head: String,
    pub body: Vec<u8>,
}

#[derive(Clone)]
pub enum Reply {
    Say(u16, String),
    HangUp,
    Silence,
}

pub fn say(status: u16, text: &str) -> Reply {
    Reply::Say(status, text.to_owned())
}

pub fn imported() -> Reply {
    say(200, "Call imported successfully.\n")
}

pub struct Mock {
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Mock {
    /// `answer` gets the number of earlier requests.
    pub fn new(answer: impl Fn(usize) -> Reply + Send + 'static) -> Self {
        Self::serving("http", |stream| stream, answer)
    }

    /// A server that speaks through whatever `wrap` makes of each connection.
    pub fn serving<Stream: Read + Write>(
        scheme: &str,
        wrap: impl Fn(TcpStream) -> Stream + Send + 'static,
        answer: impl Fn(usize) -> Reply + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock = Self { url: format!("{scheme}://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let requests = mock.requests.clone();
        std::thread::spawn(move || {
            let mut held = Vec::new();
            for mut stream in listener.incoming().flatten().map(wrap) {
                let Some(request) = Request::read(&mut stream) else { continue };
                let earlier = requests.lock().unwrap().len();
                requests.lock().unwrap().push(request);
                match answer(earlier) {
                    Reply::Say(status, text) => {
                        let head = format!("HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}", text.len());
                        _ = write!(stream, "{head}\r\n\r\n{text}");
                    }
                    Reply::HangUp => {}
                    Reply::Silence => held.push(stream),
                }
            }
        });
        mock
    }

    /// Gives `replies` in turn, and the last from then on.
    pub fn scripted(replies: &[Reply]) -> Self {
        let replies = replies.to_vec();
        Self::new(move |earlier| replies[earlier.min(replies.len() - 1)].clone())
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }
}

fn find(octets: &[u8], text: &str) -> Option<usize> {
    octets.windows(text.len()).position(|window| window == text.as_bytes())
}

impl Request {
    fn read(stream: &mut impl Read) -> Option<Self> {
        let (mut reader, mut request) = (BufReader::new(stream), Self { head: String::new(), body: Vec::new() });
        while !request.head.ends_with("\r\n\r\n") {
            reader.read_line(&mut request.head).ok().filter(|&length| length > 0)?;
        }
        request.body.resize(request.header("content-length").parse().unwrap(), 0);
        reader.read_exact(&mut request.body).ok().map(|()| request)
    }

    pub fn header(&self, name: &str) -> &str {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(": "));
        headers.find(|(written, _)| written.eq_ignore_ascii_case(name)).unwrap().1
    }

    /// The headers and the content of the one part with this name.
    pub fn part(&self, name: &str) -> (&str, &[u8]) {
        let boundary = format!("--{}", self.header("content-type").split_once("boundary=").unwrap().1);
        let (mut rest, mut found) = (&self.body[boundary.len()..], Vec::new());
        while let Some(end) = find(rest, &format!("\r\n{boundary}")) {
            let gap = find(rest, "\r\n\r\n").unwrap();
            let headers = str::from_utf8(&rest[..gap]).unwrap();
            found.extend(headers.contains(&format!(" name=\"{name}\"")).then(|| (headers, &rest[gap + 4..end])));
            rest = &rest[end + 2 + boundary.len()..];
        }
        assert_eq!((found.len(), rest), (1, &b"--\r\n"[..]), "{name}");
        found[0]
    }

    pub fn field(&self, name: &str) -> &str {
        str::from_utf8(self.part(name).1).unwrap()
    }
}
