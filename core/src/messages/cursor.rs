//! A place in a string of bits, through which fields pass in either direction.

use super::{Channel, ServiceOptions, SystemId, UnitId};
use crate::stream::List;

/// The octets that a layout describes.
pub(super) type Arguments = List<u8, 40>;

/// Reads or writes bits, most significant first, so that one description of a form serves for both.
pub(super) struct Cursor {
    octets: Arguments,
    position: usize,
    writing: bool,
    rejected: bool,
}

impl Cursor {
    /// Octets beyond the longest form are ignored.
    pub(super) fn reader(arguments: &[u8]) -> Self {
        Self { octets: truncated(arguments), position: 0, writing: false, rejected: false }
    }

    pub(super) fn writer() -> Self {
        Self { writing: true, ..Self::reader(&[]) }
    }

    /// The octets, unless they ran out or broke a [requirement](Self::require).
    pub(super) fn finish(self) -> Option<Arguments> {
        (!self.rejected).then_some(self.octets)
    }

    /// Moves over `width` bits, writing the low bits of `value` if this is a writer, and returns what stands there.
    pub(super) fn exchange(&mut self, value: u64, width: usize) -> u64 {
        (0..width).rev().fold(0, |found, place| {
            let (index, shift) = (self.position / 8, 7 - self.position % 8);
            self.position += 1;
            if self.writing && shift == 7 {
                self.octets.try_push(0);
            }
            let Some(octet) = self.octets.get_mut(index) else {
                self.rejected = true;
                return 0;
            };
            if self.writing && place < 64 {
                *octet |= ((value >> place & 1) as u8) << shift;
            }
            found << 1 | u64::from(*octet >> shift & 1)
        })
    }

    /// [Exchanges](Self::exchange) one bit.
    pub(super) fn flag(&mut self, value: bool) -> bool {
        self.exchange(value.into(), 1) == 1
    }

    /// Unless `condition` holds, these bits are not of this form.
    pub(super) fn require(&mut self, condition: bool) {
        self.rejected |= !condition;
    }

    /// How many entries of `width` bits end the message: all that is `held` for a writer, all that fit for a reader.
    pub(super) fn entries_left(&self, held: usize, width: usize) -> usize {
        if self.writing { held } else { (self.octets.len() * 8).saturating_sub(self.position) / width }
    }
}

/// A value that is sent as it is.
pub(super) trait Field {
    /// Reads or writes it, in `width` bits.
    fn transfer(&mut self, cursor: &mut Cursor, width: usize);
}

macro_rules! unsigned_fields {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
                *self = cursor.exchange((*self).into(), width) as Self;
            }
        }
    )*};
}
unsigned_fields!(u8, u16, u32);

impl Field for bool {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        *self = cursor.exchange((*self).into(), width) != 0;
    }
}

/// A bit that is set for minus, then the magnitude.
impl Field for i16 {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        let sign = if cursor.flag(*self < 0) { -1 } else { 1 };
        *self = sign * cursor.exchange(self.unsigned_abs().into(), width - 1) as Self;
    }
}

impl Field for Channel {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        self.0.transfer(cursor, width);
    }
}

impl Field for ServiceOptions {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        self.0.transfer(cursor, width);
    }
}

impl Field for SystemId {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        self.wacn.transfer(cursor, 20);
        self.system.transfer(cursor, width - 20);
    }
}

impl Field for UnitId {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        self.home.transfer(cursor, 32);
        self.unit.transfer(cursor, width - 32);
    }
}

impl<T: Field + Default> Field for Option<T> {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        self.get_or_insert_default().transfer(cursor, width);
    }
}

/// Bits from the top of the first octet on.
impl Field for [u8] {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        for (octet, start) in self.iter_mut().zip((0..width).step_by(8)) {
            let spare = (start + 8).saturating_sub(width);
            *octet = (cursor.exchange((*octet >> spare).into(), 8 - spare) as u8) << spare;
        }
    }
}

impl<const N: usize> Field for List<u8, N> {
    fn transfer(&mut self, cursor: &mut Cursor, width: usize) {
        self.resize(width.div_ceil(8), 0);
        self[..].transfer(cursor, width);
    }
}

/// As many of `octets` as fit.
pub(crate) fn truncated<'a, const N: usize>(octets: impl IntoIterator<Item = &'a u8>) -> List<u8, N> {
    octets.into_iter().take(N).copied().collect()
}

/// Entry `index` of a list, which grows to hold it by repeating its last, as unused fields do on the air.
pub(super) fn entry<T: Copy + Default, const N: usize>(list: &mut List<T, N>, index: usize) -> &mut T {
    list.resize(list.len().max(index + 1), list.last().copied().unwrap_or_default());
    &mut list[index]
}
