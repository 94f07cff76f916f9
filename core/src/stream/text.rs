//! Short strings that can travel on a stream.

use std::{fmt, ops::Deref};

use serde::{Deserialize, Serialize};

use super::List;

/// `text` as one line that cannot steer a display: each control character becomes a space, and those that set the
/// direction of what follows, or cannot be seen, are left out. The joiners that some scripts need are kept.
///
/// ```
/// assert_eq!(p25flow_core::stream::printable("Fire\u{202e}\n1"), "Fire 1");
/// ```
pub fn printable(text: &str) -> String {
    text.chars().filter_map(shown).collect()
}

/// What `character` is in [`printable`] text.
pub(crate) fn shown(character: char) -> Option<char> {
    match character {
        '\u{061C}'
        | '\u{200B}'
        | '\u{200E}'..='\u{200F}'
        | '\u{202A}'..='\u{202E}'
        | '\u{2060}'..='\u{206F}'
        | '\u{FEFF}'
        | '\u{FFF9}'..='\u{FFFB}' => None,
        '\u{2028}' | '\u{2029}' => Some(' '),
        _ if character.is_control() => Some(' '),
        _ => Some(character),
    }
}

/// At most `N` bytes of UTF-8, `Copy`. It is always [`printable`].
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Text<const N: usize>(List<u8, N>);

impl<const N: usize> Text<N> {
    /// As many whole characters of `text` as fit.
    pub fn new(text: &str) -> Self {
        let mut octets = List::new();
        for character in text.chars().filter_map(shown) {
            if octets.len() + character.len_utf8() > N {
                break;
            }
            octets.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
        Self(octets)
    }
}

impl<const N: usize> Deref for Text<N> {
    type Target = str;
    fn deref(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

impl<const N: usize> fmt::Display for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl<const N: usize> fmt::Debug for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl<const N: usize> From<String> for Text<N> {
    fn from(text: String) -> Self {
        Self::new(&text)
    }
}

impl<const N: usize> From<Text<N>> for String {
    fn from(text: Text<N>) -> Self {
        text.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_whole_characters_and_no_escapes() {
        assert_eq!(&*Text::<5>::new("a\x1bcdé"), "a cd");
    }
}
