//! Writing an edited text in the bytes of the file that it came from.

use std::collections::{HashMap, VecDeque};

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    /// UTF-8, in which lines that stay as they were may be Windows-1252.
    Bytes,
    Utf16Little,
    Utf16Big,
    Utf32Little,
    Utf32Big,
}

impl Encoding {
    /// Every flowgraph has an `=`, and the zeros around it tell the encoding.
    fn of(bytes: &[u8]) -> Self {
        let has_equals = |encoding: &Self| {
            let equals = encoding.encode("=");
            bytes.chunks(equals.len()).any(|unit| unit == equals)
        };
        let wide = [Self::Utf32Little, Self::Utf32Big, Self::Utf16Little, Self::Utf16Big];
        wide.into_iter().find(has_equals).unwrap_or(Self::Bytes)
    }

    fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Bytes => text.into(),
            Self::Utf16Little => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Big => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Self::Utf32Little => text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            Self::Utf32Big => text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        }
    }

    /// The lines of `bytes`, each with its ending.
    fn lines(self, bytes: &[u8]) -> Vec<&[u8]> {
        let line_feed = self.encode("\n");
        let carriage_return = self.encode("\r");
        let width = line_feed.len();

        let mut lines = Vec::new();
        let mut start = 0;
        for (unit, end) in bytes.chunks_exact(width).zip((width..).step_by(width)) {
            if unit == line_feed || unit == carriage_return && !bytes[end..].starts_with(&line_feed) {
                lines.push(&bytes[start..end]);
                start = end;
            }
        }
        lines.extend((start < bytes.len()).then(|| &bytes[start..]));
        lines
    }
}

/// `text` as the next content of a file that has `old_bytes`, which read as `old_text`.
///
/// A line that is still there keeps its very bytes. A new one takes the file's encoding and its first line's ending.
pub(super) fn encode_like(text: &str, old_text: &str, old_bytes: &[u8]) -> Vec<u8> {
    let encoding = Encoding::of(old_bytes);
    let mark = encoding.encode("\u{feff}");
    let mut bytes = if old_bytes.starts_with(&mark) { mark } else { Vec::new() };

    let old_lines = encoding.lines(&old_bytes[bytes.len()..]);
    let is_used = |ending: &&str| old_lines.first().is_some_and(|line| line.ends_with(&encoding.encode(ending)));
    let ending = ["\r\n", "\r"].into_iter().find(is_used).unwrap_or("\n");

    let mut kept: HashMap<&str, VecDeque<&[u8]>> = HashMap::new();
    if old_lines.len() == old_text.split_inclusive('\n').count() {
        for (line, old) in old_text.split_inclusive('\n').zip(old_lines) {
            kept.entry(line).or_default().push_back(old);
        }
    }

    for line in text.split_inclusive('\n') {
        match kept.get_mut(line).and_then(VecDeque::pop_front) {
            Some(old) => bytes.extend(old),
            None => bytes.extend(encoding.encode(&line.replace('\n', ending))),
        }
    }
    bytes
}
