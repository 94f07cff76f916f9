//! Stream items as octets, for taps, sockets and commands.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use futuresdr::{num_complex::Complex32, runtime::dev::CpuSample};
use p25flow_core::stream::{Codeword, Dibit, Event, Segment, SoftBit, Symbols};

use crate::plausible::Plausible;

/// No item's line is nearly this long.
const LONGEST_LINE: usize = 1 << 20;
/// Floats are clamped to this, so that their fourth powers stay finite.
const LARGEST: f32 = 1e7;

/// A little-endian float that later blocks can work with.
fn tame(octets: &[u8; 4]) -> f32 {
    let value = f32::from_le_bytes(*octets);
    if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { 0.0 }
}

/// An item that can be written out and read back.
pub trait Wire: CpuSample + Copy {
    /// What files and parameters call this kind of item.
    const NAME: &str;

    /// Appends the octets of `items`.
    fn encode(items: &[Self], octets: &mut Vec<u8>) -> Result<()>;

    /// The item at the start of `octets` and its length, or `None` if it is not all there.
    fn decode(octets: &[u8]) -> Result<Option<(Self, usize)>>;
}

/// Two little-endian floats, as GNU Radio has them.
impl Wire for Complex32 {
    const NAME: &str = "sample";

    fn encode(items: &[Self], octets: &mut Vec<u8>) -> Result<()> {
        octets.extend(items.iter().flat_map(|sample| [sample.re, sample.im]).flat_map(f32::to_le_bytes));
        Ok(())
    }

    fn decode(octets: &[u8]) -> Result<Option<(Self, usize)>> {
        Ok(octets.as_chunks().0.first_chunk().map(|[re, im]| (Self::new(tame(re), tame(im)), 8)))
    }
}

/// One octet each.
impl Wire for Dibit {
    const NAME: &str = "dibit";

    fn encode(items: &[Self], octets: &mut Vec<u8>) -> Result<()> {
        Ok(octets.write_all(items)?)
    }

    fn decode(octets: &[u8]) -> Result<Option<(Self, usize)>> {
        Ok(octets.first().map(|dibit| (dibit & 3, 1)))
    }
}

/// One little-endian float each.
impl Wire for f32 {
    const NAME: &str = "float";

    fn encode(items: &[Self], octets: &mut Vec<u8>) -> Result<()> {
        octets.extend(items.iter().flat_map(|value| value.to_le_bytes()));
        Ok(())
    }

    fn decode(octets: &[u8]) -> Result<Option<(Self, usize)>> {
        Ok(octets.first_chunk().map(|value| (tame(value), 4)))
    }
}

/// One octet each, 0 or 1.
impl Wire for bool {
    const NAME: &str = "bit";

    fn encode(items: &[Self], octets: &mut Vec<u8>) -> Result<()> {
        octets.extend(items.iter().map(|&bit| u8::from(bit)));
        Ok(())
    }

    fn decode(octets: &[u8]) -> Result<Option<(Self, usize)>> {
        Ok(octets.first().map(|&bit| (bit != 0, 1)))
    }
}

/// One signed octet each.
impl Wire for SoftBit {
    const NAME: &str = "soft_bit";

    fn encode(items: &[Self], octets: &mut Vec<u8>) -> Result<()> {
        octets.extend(items.iter().map(|bit| bit.cast_unsigned()));
        Ok(())
    }

    fn decode(octets: &[u8]) -> Result<Option<(Self, usize)>> {
        Ok(octets.first().map(|bit| (bit.cast_signed().max(-127), 1)))
    }
}

macro_rules! as_json_lines {
    ($($item:ty: $name:literal),*) => {$(
        /// One line of JSON each.
        impl Wire for $item {
            const NAME: &str = $name;

            fn encode(items: &[Self], octets: &mut Vec<u8>) -> Result<()> {
                items.iter().try_for_each(|item| Ok(serde_json::to_writer(&mut *octets, item).map(|()| octets.push(b'\n'))?))
            }

            fn decode(octets: &[u8]) -> Result<Option<(Self, usize)>> {
                let Some(end) = octets.iter().position(|&octet| octet == b'\n') else {
                    ensure!(octets.len() < LONGEST_LINE, "a line is too long to be a {}", $name);
                    return Ok(None);
                };

                let problem = concat!("a line is no ", $name, " item");
                let item: Self = serde_json::from_slice(&octets[..end]).context(problem)?;
                item.check().context(problem)?;
                Ok(Some((item, end + 1)))
            }
        }
    )*};
}

as_json_lines!(Symbols: "symbols", Segment: "segment", Codeword: "codeword", Event: "event");

/// Octets that have come, until they make items.
#[derive(Default)]
pub(crate) struct Unpacker {
    octets: Vec<u8>,
    used: usize,
}

impl Unpacker {
    pub(crate) fn feed(&mut self, octets: &[u8]) {
        self.octets.drain(..std::mem::take(&mut self.used));
        self.octets.extend_from_slice(octets);
    }

    /// Fills the start of `room` with the items that are whole, and returns how many.
    pub(crate) fn unpack<T: Wire>(&mut self, room: &mut [T]) -> Result<usize> {
        for (count, place) in room.iter_mut().enumerate() {
            match T::decode(&self.octets[self.used..]) {
                Ok(Some((item, length))) => (*place, self.used) = (item, self.used + length),
                // The items before a bad one are still good.
                Err(error) if count == 0 => return Err(error),
                _ => return Ok(count),
            }
        }
        Ok(room.len())
    }
}
