//! Finds the format of a recording: by its header, else its name, else its content.

use std::time::Duration;

use super::{FileName, guess};
use crate::input::{Format, error::Fault, source::Source};

/// Enough bytes to recognise every header.
const MAGIC: usize = 12;
/// How long a silent pipe may keep the receiver from starting.
const HEADER_PATIENCE: Duration = Duration::from_secs(2);

/// The format, and a note if it was not plain to see.
pub(super) fn format(source: &mut Source, name: &FileName) -> Result<(Format, Option<String>), Fault> {
    if !source.wait(MAGIC, HEADER_PATIENCE) {
        let note = "nothing has arrived yet; for anything but raw IQ in the usual format, give --format";
        return Ok((name.format.unwrap_or(Format::Cu8), Some(note.to_owned())));
    }
    let head = source.peek(0, MAGIC)?;
    if head.is_empty() {
        return Err(Fault::Empty);
    }
    if let Some(format) = guess::by_header(&head) {
        return Ok((format, None));
    }
    match name.format {
        _ if source.is_piped() => Ok((name.format.unwrap_or(Format::Cu8), None)),
        // `.bin` is also what rtl_sdr's and HackRF's manuals call raw IQ.
        Some(Format::Bin) => match guess::by_content(source)? {
            None | Some(Format::Bin) => Ok((Format::Bin, None)),
            Some(format) => Ok(guessed(format)),
        },
        Some(format) => Ok((format, None)),
        None => {
            refuse_foreign(&head)?;
            let fix = "give it with --format, such as cu8, cs8, cs16 or cf32";
            let unknown = || Fault::unsupported("neither its name nor its content tells its format", fix);
            guess::by_content(source)?.map(guessed).ok_or_else(unknown)
        }
    }
}

fn guessed(format: Format) -> (Format, Option<String>) {
    (format, Some(format!("format {format} guessed from the content; give another with --format")))
}

/// Names the kinds of file that are often given by mistake.
fn refuse_foreign(head: &[u8]) -> Result<(), Fault> {
    const ARCHIVES: [&[u8]; 5] = [b"PK\x03\x04", b"\x1f\x8b\x08", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"];
    if ARCHIVES.iter().any(|magic| head.starts_with(magic)) {
        Err(Fault::unsupported("this is a compressed archive", "unpack it first"))
    } else if head.starts_with(b"ID3") || head.starts_with(b"OggS") || head.get(4..8) == Some(b"ftyp") {
        Err(Fault::unsupported("this is MP3, Ogg or MP4 audio", "convert it to WAV or FLAC first"))
    } else {
        Ok(())
    }
}
