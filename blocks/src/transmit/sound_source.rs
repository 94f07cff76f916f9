//! The sound source block.

use crate::{
    ItemSource,
    input::{ReadItems, SoundReader},
};

/// Sound from a WAV or FLAC file, as 8 kHz mono on its `output`. See [`SpeechEncoder`](crate::SpeechEncoder) for an
/// example.
pub type SoundSource = ItemSource<f32>;

impl SoundSource {
    /// A source of all that `reader` has.
    pub fn new(mut reader: SoundReader) -> Self {
        let waits = reader.is_piped();
        let source = Self::from_fn(move |room| Ok(reader.read(room)?));
        if waits { source.waiting() } else { source }
    }
}
