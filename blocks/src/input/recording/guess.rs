//! Tells a file's format from its header, or from the statistics of its bytes.

use std::{io, path::Path};

use super::dibits::SOFT_MAGIC;
use crate::input::{Format, source::Source};

/// Bytes in each of the windows that are spread over the file.
const WINDOW: usize = 1 << 14;
const WINDOWS: u64 = 8;
/// Fewer bytes say too little.
const FEWEST: usize = 64;

/// One float, one 16-bit sample or two 8-bit samples.
type Word = [u8; 4];

/// The format that a file's content suggests, whatever its name says.
///
/// It knows the formats with a header, cu8, cs8, cs16, cf32 and one dibit a byte. `None` if the file cannot be read
/// or looks like none of them.
pub fn likely_format(path: impl AsRef<Path>) -> Option<Format> {
    // Opening a named pipe again would wait for a writer.
    let mut source = Source::open(Some(path.as_ref()).filter(|path| path.is_file())?).ok()?;
    by_header(&source.peek(0, WINDOW).ok()?).or_else(|| by_content(&mut source).ok()?)
}

pub(super) fn by_header(head: &[u8]) -> Option<Format> {
    match head.split_at_checked(4)? {
        (b"RIFF" | b"RF64" | b"BW64", [_, _, _, _, b'W', b'A', b'V', b'E', ..]) => Some(Format::Wav),
        (b"fLaC", _) => Some(Format::Flac),
        (b".imb", _) => Some(Format::Imb),
        (b".amb", _) => Some(Format::Amb),
        _ => head.starts_with(SOFT_MAGIC).then_some(Format::Bin),
    }
}

pub(super) fn by_content(source: &mut Source) -> io::Result<Option<Format>> {
    let stride = (source.remaining().unwrap_or(0) / WINDOWS).max(WINDOW as u64) & !7;
    let mut words: Vec<Word> = Vec::new();
    for window in 0..WINDOWS {
        // Zero is zero in most formats, so it tells nothing.
        words.extend(source.peek(window * stride, WINDOW)?.as_chunks().0.iter().filter(|word| **word != [0; 4]));
    }
    Ok(by_words(&words))
}

fn by_words(words: &[Word]) -> Option<Format> {
    let is_text = |word: Word| word.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    if words.len() * 4 < FEWEST || share(words, is_text) > 0.98 {
        None
    } else if share(words, |word| word.iter().all(|&byte| byte < 4)) > 0.99 {
        Some(Format::Bin)
    } else if are_floats(words) {
        Some(Format::Cf32)
    } else if are_shorts(words) {
        Some(Format::Cs16)
    } else {
        match (roughness(words, 0x80), roughness(words, 0)) {
            (unsigned, signed) if unsigned < 0.95 * signed => Some(Format::Cu8),
            (unsigned, signed) if signed < 0.95 * unsigned => Some(Format::Cs8),
            _ => None,
        }
    }
}

fn share(words: &[Word], test: impl Fn(Word) -> bool) -> f32 {
    words.iter().filter(|&&word| test(word)).count() as f32 / words.len() as f32
}

/// Integers read as floats have wild exponents, unless an offset holds them in one place and so on one side of zero.
fn are_floats(words: &[Word]) -> bool {
    let sane = share(words, |word| (1e-12..1e9).contains(&f32::from_le_bytes(word).abs()));
    let broken = share(words, |word| !f32::from_le_bytes(word).is_finite());
    sane > 0.6 && sane + broken > 0.97 && (0.01..0.99).contains(&share(words, |word| word[3] >= 0x80))
}

/// In 8-bit IQ all bytes are alike. In 16-bit IQ the low byte is like noise, or unused, or all that is used.
fn are_shorts(words: &[Word]) -> bool {
    let fits_a_byte = |low: u8, high: u8| i16::from_le_bytes([low, high]) == i16::from(low as i8);
    let steps = |byte: usize| -> usize {
        words.windows(2).map(|pair| usize::from((pair[0][byte].wrapping_sub(pair[1][byte]) as i8).unsigned_abs())).sum()
    };
    steps(0) > (56 * words.len()).max(steps(1) * 9 / 8)
        || unevenness(words, 0) + 0.03 < 0.6 * unevenness(words, 1)
        || share(words, |word| word[0] == 0 && word[2] == 0) > 0.99
        || share(words, |word| fits_a_byte(word[0], word[1]) && fits_a_byte(word[2], word[3])) > 0.9
}

/// How far the histogram of one byte of the words is from flat, 0 to 1.
fn unevenness(words: &[Word], byte: usize) -> f32 {
    let mut histogram = [0_u32; 16];
    words.iter().for_each(|word| histogram[usize::from(word[byte] / 16)] += 1);
    histogram.iter().map(|&count| (count as f32 / words.len() as f32 - 1.0 / 16.0).abs()).sum::<f32>() / 2.0
}

/// The mean square step from one 8-bit sample to the next, plus a little of the power, when `zero` stands for zero.
/// Read with the wrong `zero`, a signal leaps by the full scale whenever it changes sign.
fn roughness(words: &[Word], zero: u8) -> f32 {
    let one = |word: &Word| {
        let [i0, q0, i1, q1] = word.map(|byte| f32::from((byte ^ zero) as i8));
        (i1 - i0).powi(2) + (q1 - q0).powi(2) + (i0 * i0 + q0 * q0) / 16.0
    };
    words.iter().map(one).sum::<f32>() / words.len() as f32
}
