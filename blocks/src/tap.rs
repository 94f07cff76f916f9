//! Tapping any stream to a file, and replaying it from there.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read as _, Write},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use p25flow_core::stream::Phase;
use serde::{Deserialize, Serialize};

use crate::{
    ItemSink, ItemSource,
    input::Read,
    wire::{Unpacker, Wire},
};

const VERSION: u32 = 1;
const LONGEST_HEADER: u64 = 4096;

/// What a tap file tells of its stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TapInfo {
    /// Samples a second.
    pub rate: Option<f64>,
    /// The frequency at the centre, in hertz.
    pub center: Option<f64>,
    /// When the input began, in Unix milliseconds.
    pub start_ms: Option<i64>,
}

/// A tap file's first line.
#[derive(Serialize, Deserialize)]
struct Header {
    p25flow_tap: u32,
    item: String,
    #[serde(flatten)]
    info: TapInfo,
}

impl<T: Wire> ItemSink<T> {
    /// A sink that writes its `input` to a tap file.
    ///
    /// ```
    /// use futuresdr::prelude::{Flowgraph, connect};
    /// use p25flow_blocks::{ItemSink, ItemSource, runtime};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("dibits.tap");
    /// let mut fg = Flowgraph::new();
    /// let (source, tap) = (ItemSource::from_items([1u8, 3]), ItemSink::<u8>::tap(&path, Default::default())?);
    /// connect!(fg, source > tap);
    /// runtime::run(fg, &Default::default())?;
    /// let (replay, info) = ItemSource::<u8>::replay(&path)?;
    /// # Ok::<(), anyhow::Error>(())
    /// ```
    pub fn tap(path: &Path, info: TapInfo) -> Result<Self> {
        let problem = format!("cannot write {}", path.display());
        let header = serde_json::to_string(&Header { p25flow_tap: VERSION, item: T::NAME.to_owned(), info })?;
        let mut file = File::create(path)
            .and_then(|mut file| writeln!(file, "{header}").map(|()| file))
            .context(problem.clone())?;
        let mut octets = Vec::new();
        Ok(Self::new(move |items: &[T]| {
            octets.clear();
            T::encode(items, &mut octets)?;
            file.write_all(&octets).with_context(|| problem.clone())
        }))
    }
}

impl<T: Wire> ItemSource<T> {
    /// A source of the items in a tap file, and what the file tells of them. A last item that was cut off is dropped.
    pub fn replay(path: &Path) -> Result<(Self, TapInfo)> {
        let mut tap = TapFile::open(path)?
            .with_context(|| format!("{} is not a tap file; a `source` block reads recordings", path.display()))?;
        tap.require::<T>()?;

        let info = tap.info();
        let source = Self::from_fn(move |room| match tap.read(room)? {
            0 => Ok(Read::End),
            count => Ok(Read::Items(count)),
        });
        if !path.is_file() {
            return Ok((source, info));
        }

        // A tap of dibits gives no rate.
        let rate = info.rate.or(Some(Phase::One.baud().into()));
        let path = path.to_owned();
        Ok((source.repeatable(rate, move || Ok(Self::replay(&path)?.0)), info))
    }
}

/// A tap file that is open for reading.
pub struct TapFile {
    name: String,
    header: Header,
    file: BufReader<File>,
    unpacker: Unpacker,
}

impl TapFile {
    /// Opens the file at `path`; `None` if it is no tap.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let name = path.display().to_string();
        let problem = || format!("cannot read {name}");
        let mut file = BufReader::new(File::open(path).with_context(problem)?);

        let mut line = Vec::new();
        file.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut line).with_context(problem)?;
        let Ok(header) = serde_json::from_slice::<Header>(&line) else { return Ok(None) };

        let version = header.p25flow_tap;
        ensure!(version == VERSION, "{name} is a version {version} tap file; a newer p25flow may read it");
        Ok(Some(Self { name, header, file, unpacker: Unpacker::default() }))
    }

    /// The [name](Wire::NAME) of its items.
    pub fn item(&self) -> &str {
        &self.header.item
    }

    /// What it tells of its stream.
    pub fn info(&self) -> TapInfo {
        self.header.info
    }

    /// Fills the start of `room` with its next items, and returns how many: 0 at its end.
    pub fn read<T: Wire>(&mut self, room: &mut [T]) -> Result<usize> {
        self.require::<T>()?;
        loop {
            let count = self.unpacker.unpack(room).with_context(|| format!("{} is damaged", self.name))?;
            if count > 0 || room.is_empty() {
                return Ok(count);
            }

            let octets = self.file.fill_buf().with_context(|| format!("cannot read {}", self.name))?;
            let length = octets.len();
            if length == 0 {
                return Ok(0);
            }
            self.unpacker.feed(octets);
            self.file.consume(length);
        }
    }

    fn require<T: Wire>(&self) -> Result<()> {
        ensure!(self.item() == T::NAME, "{} holds other items; set item = {:?}", self.name, self.item());
        Ok(())
    }
}
