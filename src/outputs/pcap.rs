//! Writing IP datagrams to a capture file that Wireshark opens.

use std::{
    collections::HashMap,
    fs::File,
    io::{self, BufReader, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, ensure};
use chrono::{DateTime, TimeDelta, Utc};
use p25flow_blocks::runtime::{Fault, Health};
use p25flow_core::stream::{ChannelId, Event, Heard, Packet, Time};

use super::{Output, trouble::Trouble};

/// The magic number for microseconds, version 2.4, no time zone or accuracy, the longest packet, and "raw IP".
const FILE_HEADER: [u32; 6] = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 101];
const RECORD_HEADER: usize = 16;

/// Where a capture's times come from.
#[derive(Clone, Copy)]
pub enum Clock {
    /// A recording began then.
    Since(DateTime<Utc>),
    /// The input is live.
    Wall,
}

/// Writes each datagram as it comes, so the file can be read at any time.
pub struct Capture {
    path: PathBuf,
    file: File,
    /// Why a datagram was lost. That ends neither the capture nor the recording of calls.
    loss: Option<io::Error>,
    trouble: Trouble,
    clock: Clock,
    /// The first parts of long datagrams.
    partial: HashMap<ChannelId, Vec<u8>>,
}

fn little_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// The length of a capture up to its last whole record. `reader` stands after the file's header.
fn whole_length(mut reader: impl Read) -> io::Result<u64> {
    let mut length = size_of_val(&FILE_HEADER) as u64;
    let mut header = [0; RECORD_HEADER];

    while reader.read_exact(&mut header).is_ok() {
        let size = u32::from_le_bytes([header[8], header[9], header[10], header[11]]).into();
        if io::copy(&mut reader.by_ref().take(size), &mut io::sink())? < size {
            break;
        }
        length += RECORD_HEADER as u64 + size;
    }
    Ok(length)
}

impl Capture {
    /// A live input adds to an earlier capture, since that cannot be made again. A recording replaces it.
    pub fn open(path: &Path, clock: Clock, health: &Health) -> Result<Self> {
        let name = path.display();
        let is_file = name.to_string() != "-" && (path.is_file() || !path.exists());
        ensure!(is_file, "--pcap needs a file, which {name} is not; name one such as data.pcap");

        let advice = || format!("cannot write {name}; give --pcap a file in a writable folder");
        let mut file = File::options().read(true).append(true).create(true).open(path).with_context(advice)?;

        let header = little_endian(&FILE_HEADER);
        let mut start = Vec::new();
        (&file).take(header.len() as u64).read_to_end(&mut start).with_context(advice)?;
        ensure!(
            header.starts_with(&start),
            "{name} is not one of this program's captures, and is left as it is; give --pcap a new file"
        );

        if matches!(clock, Clock::Wall) && start == header {
            whole_length(BufReader::new(&file)).and_then(|length| file.set_len(length)).with_context(advice)?;
        } else {
            file.set_len(0).and_then(|()| file.write_all(&header)).with_context(advice)?;
        }

        let trouble = Trouble::new(health, format!("--pcap {name}"));
        Ok(Self { path: path.to_owned(), file, loss: None, trouble, clock, partial: HashMap::new() })
    }

    fn take_part(&mut self, event: &Event, part: &Packet) {
        let mut datagram = self.partial.remove(&event.channel()).filter(|_| part.offset > 0).unwrap_or_default();
        if datagram.len() != usize::from(part.offset) {
            return;
        }

        datagram.extend(part.data);
        if datagram.len() < usize::from(part.length) {
            self.partial.insert(event.channel(), datagram);
        } else {
            self.write(event.time, &datagram);
        }
    }

    fn write(&mut self, time: Time, datagram: &[u8]) {
        let sent = match self.clock {
            Clock::Since(start) => start + TimeDelta::microseconds((time.seconds() * 1e6) as i64),
            Clock::Wall => Utc::now(),
        };

        let length = datagram.len() as u32;
        let mut record = little_endian(&[sent.timestamp() as u32, sent.timestamp_subsec_micros(), length, length]);
        record.extend(datagram);

        let error = self.append(&record).err();
        self.trouble
            .set(error.as_ref().map(|error| Fault::failed(format!("datagrams are lost: {error}"), "check its disk")));
        self.loss = error.or(self.loss.take());
    }

    /// Half a record would make all later ones unreadable.
    fn append(&mut self, record: &[u8]) -> io::Result<()> {
        let whole = self.file.metadata()?.len();
        self.file.write_all(record).inspect_err(|_| _ = self.file.set_len(whole))
    }
}

impl Output for Capture {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        for event in events {
            if let Heard::Datagram(part) = &event.heard {
                self.take_part(event, part);
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        let name = self.path.display();
        self.loss.map_or(Ok(()), |error| Err(anyhow!("{name} lacks some datagrams: {error}; check its disk")))
    }
}
