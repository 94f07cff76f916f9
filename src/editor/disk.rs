//! The one file that the editor saves.

use std::{
    fs::{self, File},
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use p25flow_blocks::{platform, text::read_text};
use tempfile::NamedTempFile;

use super::{encoding::encode_like, refusal::Refusal};

const MOST_LINKS: usize = 40;

/// A file, and what it held when it was last read or written.
pub(super) struct DiskFile {
    /// As the user gave it.
    path: PathBuf,
    /// Where that led at the start, which is all that is ever written.
    target: PathBuf,
    /// `None` while there is no such file.
    content: Option<Content>,
}

struct Content {
    bytes: Vec<u8>,
    text: String,
}

/// The true path of a file that may be missing, or be a link to one that is.
fn true_path(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let (folder, name) = path.parent().zip(path.file_name()).context("name a file, such as mine.toml")?;
        let folder = folder.canonicalize().with_context(|| format!("there is no folder {}", folder.display()))?;

        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(folder.join(name)),
        }
    }
    bail!("{} leads through a circle of links", path.display())
}

impl DiskFile {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut file = Self { path: path.to_owned(), target: true_path(path)?, content: None };
        file.read_again()?;
        Ok(file)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// What it was last known to hold.
    pub(super) fn text(&self) -> Option<&str> {
        self.content.as_ref().map(|content| content.text.as_str())
    }

    pub(super) fn read_again(&mut self) -> Result<()> {
        if !self.is_present()? {
            self.content = None;
            return Ok(());
        }

        let name = self.path.display();
        let read = || fs::read(&self.target).with_context(|| format!("cannot read {name}"));
        // This first, since it turns away a file that is too large to be a flowgraph.
        read_text(&self.target)?;
        let bytes = read()?;
        let text = read_text(&self.target)?.text;
        ensure!(bytes == read()?, "{name} is being written; try again");

        self.content = Some(Content { bytes, text });
        Ok(())
    }

    /// Replaces the file, whole or not at all.
    pub(super) fn save(&mut self, text: &str) -> Result<(), Refusal> {
        self.require_unchanged()?;
        if self.text() == Some(text) {
            return Ok(());
        }

        let bytes = match &self.content {
            Some(old) => encode_like(text, &old.text, &old.bytes),
            None => text.into(),
        };
        let problem = format!("cannot save {}", self.path.display());
        let temporary = self.prepare(&bytes, text).context(problem.clone())?;

        // Writing may have taken a while.
        self.require_unchanged()?;
        let moved = match self.content {
            Some(_) => platform::replace(temporary, &self.target),
            None => platform::publish(temporary, &self.target),
        };
        moved.map_err(|failure| failure.error).context(problem)?;

        _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        self.content = Some(Content { bytes, text: text.to_owned() });
        Ok(())
    }

    fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(&self.target)
    }

    /// The file's successor, beside it and safely on the disk.
    fn prepare(&self, bytes: &[u8], text: &str) -> Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(".p25flow-");

        let mut temporary = match self.target.metadata() {
            Ok(old) => {
                let private = builder.tempfile_in(self.folder())?;
                ensure!(platform::is_writable(&self.target), "it is read-only; make it writable, and save again");
                platform::inherit_access(private.as_file(), &old)?;
                private
            }
            Err(_) => builder.make_in(self.folder(), |path| File::create_new(path))?,
        };
        temporary.write_all(bytes)?;
        temporary.as_file().sync_all()?;

        // The text is what has been judged, so it must be what is read.
        ensure!(read_text(temporary.path())?.text == text, "it would not read back the same; convert it to UTF-8");
        Ok(temporary)
    }

    fn is_present(&self) -> Result<bool> {
        let name = self.path.display();
        ensure!(true_path(&self.path)? == self.target, "{name} now leads to another file; start the editor again");

        match self.target.metadata() {
            Ok(metadata) if metadata.is_file() => Ok(true),
            Ok(_) => bail!("{name} is not a plain file; name one such as mine.toml"),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
            Err(error) => bail!("cannot read {name}: {error}"),
        }
    }

    fn require_unchanged(&self) -> Result<(), Refusal> {
        let is_present = self.is_present().map_err(|error| Refusal::conflict(error.to_string()))?;
        let change = match &self.content {
            None if is_present => "been made by something else",
            Some(_) if !is_present => "been deleted",
            Some(old) if fs::read(&self.target).ok().as_ref() != Some(&old.bytes) => "changed on disk",
            _ => return Ok(()),
        };

        let name = self.path.display();
        Err(Refusal::conflict(format!("{name} has {change}, so it is not saved; reload it, which can be undone")))
    }
}
