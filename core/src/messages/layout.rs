//! The forms that messages take on the air, and the notation for tables of them.

use super::Message;
use super::catalogue::Kind;
use super::cursor::{Arguments, Cursor};
use crate::stream::List;

/// Whose opcodes a message uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Vendor {
    Standard = 0x00,
    Motorola = 0x90,
    Harris = 0xA4,
}

impl Vendor {
    pub(super) fn of(manufacturer: u8) -> Option<Self> {
        match manufacturer {
            0x00 | 0x01 => Some(Self::Standard),
            0x90 => Some(Self::Motorola),
            0xA4 => Some(Self::Harris),
            _ => None,
        }
    }
}

/// One form of one message.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) vendor: Vendor,
    pub(super) opcode: u8,
    pub(super) kind: Kind,
    pub(super) transfer: fn(&mut Message, &mut Cursor),
}

impl Layout {
    pub(super) fn read(&self, arguments: &[u8]) -> Option<Message> {
        let (mut message, mut cursor) = (self.kind.blank(), Cursor::reader(arguments));
        (self.transfer)(&mut message, &mut cursor);
        cursor.finish().map(|_| message.tidied())
    }

    /// The bits of `message` that this form has room for.
    pub(super) fn write(&self, mut message: Message) -> Option<Arguments> {
        let mut cursor = Cursor::writer();
        (self.transfer)(&mut message, &mut cursor);
        cursor.finish()
    }

    /// The bits of `message`, if this form holds all of it and nothing more.
    pub(super) fn write_exactly(&self, message: &Message) -> Option<Arguments> {
        if self.kind != Kind::of(message) {
            return None;
        }
        self.write(*message).filter(|arguments| self.read(arguments) == Some(message.tidied()))
    }
}

/// Reads `arguments` by the first form of this opcode that they fit.
pub(super) fn read(table: &[Layout], manufacturer: u8, opcode: u8, arguments: &[u8]) -> Option<Message> {
    let vendor = Vendor::of(manufacturer)?;
    table.iter().filter(|form| (form.vendor, form.opcode) == (vendor, opcode)).find_map(|form| form.read(arguments))
}

/// Writes `message` in the first form that holds it exactly.
pub(super) fn write<'a>(table: &'a [Layout], message: &Message) -> Option<(&'a Layout, Arguments)> {
    table.iter().find_map(|form| Some((form, form.write_exactly(message)?)))
}

/// `parts` end to end, if they come to `N` octets.
pub(super) fn joined<const N: usize>(parts: &[&[u8]]) -> Option<[u8; N]> {
    let mut octets = List::<u8, N>::new();
    let all_fit = parts.iter().copied().flatten().all(|&octet| octets.try_push(octet).is_none());
    (all_fit && octets.len() == N).then(|| octets.into_inner())
}

/// A table of layouts, each written `Vendor opcode Variant [items]` with the items in sending order:
///
/// | Item | Meaning |
/// |---|---|
/// | `field:8`, `field.part:8`, `list[0]:8` | Eight bits of that field |
/// | `_:8` | Eight bits that are ignored, and sent as zeros |
/// | `1:2` | Two bits that must hold this number, or the next form of the opcode is tried |
/// | `field:{value}` | No bits: the form implies the value |
/// | `(field, field):coding` | The function `coding` reads and writes those fields |
macro_rules! layouts {
    ($($vendor:ident $opcode:literal $variant:ident $items:tt)*) => {
        &[$($crate::messages::layout::layouts!(@one $vendor $opcode $variant $items)),*]
    };
    (@one $vendor:ident $opcode:literal $variant:ident
        [$($head:tt $([$index:literal])? $(.$part:ident)? : $how:tt)*]
    ) => {
        $crate::messages::layout::Layout {
            vendor: $crate::messages::layout::Vendor::$vendor,
            opcode: $opcode,
            kind: $crate::messages::catalogue::Kind::$variant,
            #[allow(unused_variables, reason = "some forms have no fields, and some no bits")]
            transfer: |message, cursor| {
                use $crate::messages::layout::layouts as item;
                $(item!(@item message cursor $variant $head $([$index])? $(.$part)? : $how);)*
            },
        }
    };
    (@item $message:ident $cursor:ident $variant:ident _ : $width:literal) => {
        $cursor.exchange(0, $width)
    };
    (@item $message:ident $cursor:ident $variant:ident ($($field:ident),+) : $coding:ident) => {
        if let $crate::messages::Message::$variant { $($field,)+ .. } = $message {
            $crate::messages::codings::$coding($($field,)+ $cursor);
        }
    };
    (@item $message:ident $cursor:ident $variant:ident $field:ident : {$value:expr}) => {
        if let $crate::messages::Message::$variant { $field, .. } = $message {
            *$field = $value;
        }
    };
    (@item $message:ident $cursor:ident $variant:ident
        $field:ident $([$index:literal])? $(.$part:ident)? : $width:literal
    ) => {
        if let $crate::messages::Message::$variant { $field, .. } = $message {
            use $crate::messages::cursor::Field;
            $(let $field = $crate::messages::cursor::entry($field, $index);)?
            $field$(.$part)?.transfer($cursor, $width);
        }
    };
    (@item $message:ident $cursor:ident $variant:ident $value:literal : $width:literal) => {{
        let found = $cursor.exchange($value, $width);
        $cursor.require(found == $value);
    }};
}
pub(super) use layouts;

/// The one layout of a word that has no opcode, written `Variant [items]`.
macro_rules! word {
    ($variant:ident $items:tt) => {
        $crate::messages::layout::layouts!(@one Standard 0 $variant $items)
    };
}
pub(super) use word;

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Asserts that each form has `octets(form)` octets, with no bit over or short.
    pub(in crate::messages) fn assert_lengths(table: &[Layout], octets: impl Fn(&Layout) -> usize) {
        for form in table {
            let mut cursor = Cursor::writer();
            (form.transfer)(&mut form.kind.blank(), &mut cursor);
            // A marker lands at the top of a fresh octet only if the form ended on a boundary.
            cursor.flag(true);
            let written = cursor.finish().unwrap();
            assert_eq!(written.get(octets(form)..), Some(&[0x80][..]), "{:?} {:02X}", form.vendor, form.opcode);
        }
    }
}
