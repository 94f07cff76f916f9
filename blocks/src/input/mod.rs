//! Recordings, standard input and live radios, each opened as one stream of items; and a writer of recordings.
//!
//! ```
//! use p25flow_blocks::input::{Hints, Input, Read, Reader};
//! use std::{io::Cursor, path::Path};
//!
//! let bytes = Cursor::new(vec![255, 0, 0, 255]);
//! let input = Input::from_reader(Path::new("g001_851.0125M_250k.cu8"), bytes, &Hints::default())?;
//! assert_eq!(input.description.rate, Some(250e3));
//!
//! let Reader::Iq(mut reader) = input.reader else { unreachable!() };
//! assert_eq!(reader.read(&mut [Default::default(); 16])?, Read::Items(2));
//! # Ok::<(), p25flow_blocks::input::InputError>(())
//! ```

mod description;
mod encoding;
mod error;
mod format;
mod hertz;
mod hints;
mod live;
mod open;
mod pipe;
mod reader;
mod recording;
mod records;
mod source;
mod tuner;
mod writer;

pub use description::Description;
pub use error::{InputError, ParseError};
pub use format::Format;
pub use hertz::parse_hertz;
pub use hints::{Channel, Hints};
pub(crate) use live::QUEUE_SECONDS;
pub use live::{DEFAULT_RATE, devices};
pub use open::Input;
pub use reader::{Notice, Read, ReadItems, Reader};
pub use recording::{SoundReader, likely_format};
pub use tuner::Tuner;
pub use writer::SampleWriter;
