//! From an input's name to its items.

use std::{
    ffi::OsStr,
    io::{self, Seek},
    path::Path,
    time::Duration,
};

use super::{Description, Hints, InputError, Reader, error::Fault, live, recording, source::Source};

/// An open input.
#[derive(Debug)]
pub struct Input {
    /// What is known of it.
    pub description: Description,
    /// Its items.
    pub reader: Reader,
}

impl Input {
    /// Opens a file, `-` for standard input, `rtl_tcp://HOST:PORT` or `sdr:ARGS`.
    pub fn open(name: &OsStr, hints: &Hints) -> Result<Self, InputError> {
        if name == "-" {
            return Self::from_stream("standard input", io::stdin(), hints);
        }

        let mut input = match name.to_str().and_then(|name| live::open(name, hints)) {
            Some(radio) => radio.map_err(|fault| fault.of(name.display()))?,
            None => recording::open_file(Path::new(name), hints)?.dated_by(Path::new(name)),
        };
        if !input.description.live {
            input.description.file = Some((name.to_owned(), *hints));
        }
        Ok(input.named(name.display()))
    }

    fn named(mut self, name: impl ToString) -> Self {
        self.description.name = Some(name.to_string());
        self
    }

    /// A recording that does not say when it began is taken to have ended when its file was last written.
    fn dated_by(mut self, path: &Path) -> Self {
        if self.description.live {
            return self;
        }
        let ended = path.metadata().and_then(|metadata| metadata.modified()).ok();
        let length = self.seconds().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let began = ended.and_then(|ended| ended.checked_sub(length.unwrap_or_default()));
        self.description.start_assumed = self.description.start.is_none();
        self.description.start = self.description.start.or(began.map(Into::into));
        self
    }

    /// How long it lasts, if its length is known.
    pub fn seconds(&self) -> Option<f64> {
        let per_second = match self.reader {
            Reader::Iq(_) | Reader::Discriminator(_) => self.description.rate?,
            Reader::Dibits(_) => self.description.phase.unwrap_or_default().baud().into(),
            Reader::Voice(_) => 50.0,
        };
        Some(self.description.items? as f64 / per_second)
    }

    /// Opens the recording in `bytes` as if it were a file called `name`, without touching the disk.
    pub fn from_reader(
        name: &Path,
        bytes: impl io::Read + Seek + Send + 'static,
        hints: &Hints,
    ) -> Result<Self, InputError> {
        let source = Source::stored(name.display().to_string(), bytes).map_err(Fault::from);
        source.and_then(|source| recording::open(name, source, hints)).map_err(|fault| fault.of(name.display()))
    }

    /// Opens a SigMF recording from the contents of its two files, without touching the disk.
    pub fn from_sigmf(
        meta: &[u8],
        data: impl io::Read + Seek + Send + 'static,
        hints: &Hints,
    ) -> Result<Self, InputError> {
        const NAME: &str = "SigMF recording";
        let source = Source::stored(NAME.to_owned(), data).map_err(Fault::from);
        source.and_then(|source| recording::open_sigmf(meta, source, hints)).map_err(|fault| fault.of(NAME))
    }

    /// Opens `stream` as standard input is opened. Errors call it `name`.
    pub fn from_stream(name: &str, stream: impl io::Read + Send + 'static, hints: &Hints) -> Result<Self, InputError> {
        let source = Source::piped(name.to_owned(), stream).map_err(Fault::from);
        let input = source.and_then(|source| recording::open(Path::new(""), source, hints));
        Ok(input.map_err(|fault| fault.of(name))?.named(name))
    }
}
