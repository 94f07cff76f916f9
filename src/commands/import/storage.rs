//! What trunk-recorder keeps on disk, and in which format.

use super::Section;
use crate::settings::{Compression, Limit, OutputSettings};

/// What one system asks for.
#[derive(Clone, Copy)]
pub(super) struct Storage {
    keeps_audio: bool,
    compresses: bool,
}

impl Storage {
    pub(super) fn read(system: &mut Section) -> Self {
        Self {
            keeps_audio: system.flag("audioArchive").unwrap_or(true),
            compresses: system.flag("compressWav").unwrap_or(false),
        }
    }
}

/// Our settings apply to all `systems`, so each is carried over only if they agree.
pub(super) fn add(systems: &[Storage], top: &Section, output: &mut OutputSettings) {
    if systems.iter().all(|system| !system.keeps_audio) {
        top.note("audioArchive becomes `keep = 0`: a call's audio and JSON are deleted once the feeds have had it");
        output.keep = vec![Limit::NOTHING];
        return;
    }
    if systems.iter().any(|system| !system.keeps_audio) {
        top.note("audioArchive is not carried over: the systems differ in it, and `keep` applies to all of them");
    }

    if !systems.iter().any(|system| system.compresses) {
        return;
    }
    if output.exec.is_some() {
        top.note("compressWav is not carried over: `compress` leaves no WAV file, which the script may need");
    } else if systems.iter().all(|system| system.compresses) {
        top.note("compressWav becomes `compress`: calls are kept as M4A alone, with no WAV file");
        output.compress = Some(Compression::M4a);
    } else {
        top.note("compressWav is not carried over: the systems differ in it, and `compress` applies to all of them");
    }
}
