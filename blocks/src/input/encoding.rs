//! How numbers are laid out in bytes.

use futuresdr::num_complex::Complex32;
use multiversion::multiversion;

use super::Format;

/// Floats are clamped to this, so that their fourth powers stay finite.
const LARGEST: f32 = 1e7;
/// Floats below this become 0, because arithmetic on subnormal numbers is slow.
const SMALLEST: f32 = 1e-30;

/// The type of one real number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Number {
    U8,
    I8,
    U16,
    I16,
    I24,
    U32,
    I32,
    F32,
    F64,
}

/// A number type and its byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Encoding {
    pub number: Number,
    pub big_endian: bool,
}

/// One instant of a recording: a real or a complex number.
pub(super) trait Sample: Copy + Default + Send + 'static {
    const CHANNELS: usize;
    fn from_channels(channel: impl Fn(usize) -> f32) -> Self;
}

impl Sample for f32 {
    const CHANNELS: usize = 1;
    #[inline(always)]
    fn from_channels(channel: impl Fn(usize) -> f32) -> Self {
        channel(0)
    }
}

impl Sample for Complex32 {
    const CHANNELS: usize = 2;
    #[inline(always)]
    fn from_channels(channel: impl Fn(usize) -> f32) -> Self {
        Self::new(channel(0), channel(1))
    }
}

impl Encoding {
    pub const fn little(number: Number) -> Self {
        Self { number, big_endian: false }
    }

    /// The encoding of a raw IQ format.
    pub fn of_raw_iq(format: Format) -> Option<Self> {
        Some(Self::little(match format {
            Format::Cu8 => Number::U8,
            Format::Cs8 => Number::I8,
            Format::Cs16 => Number::I16,
            Format::Cf32 => Number::F32,
            _ => return None,
        }))
    }

    /// Bytes in one number.
    pub fn width(self) -> usize {
        match self.number {
            Number::U8 | Number::I8 => 1,
            Number::U16 | Number::I16 => 2,
            Number::I24 => 3,
            Number::U32 | Number::I32 | Number::F32 => 4,
            Number::F64 => 8,
        }
    }

    /// Converts as many samples as both `bytes` and `out` hold. Leaves `bytes` little-endian.
    pub fn decode<T: Sample>(self, bytes: &mut [u8], out: &mut [T]) {
        if self.big_endian {
            bytes.chunks_exact_mut(self.width()).for_each(<[u8]>::reverse);
        }
        decode_little(self.number, bytes, out);
    }

    /// Replaces the contents of `bytes` with `samples`.
    pub fn encode(self, samples: &[Complex32], bytes: &mut Vec<u8>) {
        // The casts clip.
        let whole = |value: f32| (f64::from(value) * 2_147_483_648.0).round() as i32;
        let short = |value: f32| (value * 32_768.0).round() as i16;
        match self.number {
            Number::U8 => lay_out(samples, bytes, |value| [(value * 127.5 + 128.0) as u8]),
            Number::I8 => lay_out(samples, bytes, |value| ((value * 128.0).round() as i8).to_le_bytes()),
            Number::U16 => lay_out(samples, bytes, |value| (short(value) ^ i16::MIN).to_le_bytes()),
            Number::I16 => lay_out(samples, bytes, |value| short(value).to_le_bytes()),
            Number::I24 => lay_out(samples, bytes, |value| [8, 16, 24].map(|shift| (whole(value) >> shift) as u8)),
            Number::U32 => lay_out(samples, bytes, |value| (whole(value) ^ i32::MIN).to_le_bytes()),
            Number::I32 => lay_out(samples, bytes, |value| whole(value).to_le_bytes()),
            Number::F32 => lay_out(samples, bytes, f32::to_le_bytes),
            Number::F64 => lay_out(samples, bytes, |value| f64::from(value).to_le_bytes()),
        }
        if self.big_endian {
            bytes.chunks_exact_mut(self.width()).for_each(<[u8]>::reverse);
        }
    }
}

fn lay_out<const WIDTH: usize>(samples: &[Complex32], bytes: &mut Vec<u8>, number: impl Fn(f32) -> [u8; WIDTH]) {
    bytes.resize(2 * WIDTH * samples.len(), 0);
    let (numbers, _) = bytes.as_chunks_mut();
    for (pair, sample) in numbers.as_chunks_mut().0.iter_mut().zip(samples) {
        *pair = [number(tame(sample.re)), number(tame(sample.im))];
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn decode_little<T: Sample>(number: Number, bytes: &[u8], out: &mut [T]) {
    const STEP_16: f32 = 1.0 / 32_768.0;
    const STEP_32: f32 = 1.0 / 2_147_483_648.0;
    match number {
        Number::U8 => convert(bytes, out, |[byte]| of_unsigned(byte)),
        Number::I8 => convert(bytes, out, |[byte]| f32::from(byte as i8) * (1.0 / 128.0)),
        Number::U16 => convert(bytes, out, |[low, high]| f32::from(i16::from_le_bytes([low, high ^ 0x80])) * STEP_16),
        Number::I16 => convert(bytes, out, |bytes| f32::from(i16::from_le_bytes(bytes)) * STEP_16),
        Number::I24 => convert(bytes, out, |[a, b, c]| i32::from_le_bytes([0, a, b, c]) as f32 * STEP_32),
        Number::U32 => convert(bytes, out, |bytes| (i32::from_le_bytes(bytes) ^ i32::MIN) as f32 * STEP_32),
        Number::I32 => convert(bytes, out, |bytes| i32::from_le_bytes(bytes) as f32 * STEP_32),
        Number::F32 => convert(bytes, out, |bytes| tame(f32::from_le_bytes(bytes))),
        Number::F64 => convert(bytes, out, |bytes| tame(f64::from_le_bytes(bytes) as f32)),
    }
}

/// The value of a dongle's byte.
#[inline(always)]
pub(super) fn of_unsigned(byte: u8) -> f32 {
    (f32::from(byte) - 127.5) * (1.0 / 127.5)
}

#[inline(always)]
fn convert<T: Sample, const WIDTH: usize>(bytes: &[u8], out: &mut [T], value: impl Fn([u8; WIDTH]) -> f32) {
    let (numbers, _) = bytes.as_chunks();
    for (sample, numbers) in out.iter_mut().zip(numbers.chunks_exact(T::CHANNELS)) {
        *sample = T::from_channels(|channel| value(numbers[channel]));
    }
}

/// Makes a float safe for filters, in which one NaN would stay for ever.
#[inline(always)]
pub(super) fn tame(value: f32) -> f32 {
    if (SMALLEST..f32::INFINITY).contains(&value.abs()) { value.clamp(-LARGEST, LARGEST) } else { 0.0 }
}
