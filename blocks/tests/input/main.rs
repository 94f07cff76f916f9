//! Inputs, tested on files and servers that the tests make.

mod demodulated;
mod live;
#[cfg(unix)]
mod named_pipes;
mod raw;
mod rtl_tcp;
mod sigmf;
mod sound;

use std::{io::Cursor, path::Path};

use futuresdr::num_complex::Complex32;
use p25flow_blocks::input::{Hints, Input, InputError, Read, ReadItems, Reader};

fn hints(edit: impl FnOnce(&mut Hints)) -> Hints {
    let mut hints = Hints::default();
    edit(&mut hints);
    hints
}

fn open_with(name: &str, bytes: &[u8], hints: &Hints) -> Result<Input, InputError> {
    Input::from_reader(Path::new(name), Cursor::new(bytes.to_vec()), hints)
}

fn open(name: &str, bytes: &[u8]) -> Input {
    open_with(name, bytes, &Hints::default()).unwrap()
}

fn refusal(name: &str, bytes: &[u8]) -> String {
    open_with(name, bytes, &Hints::default()).unwrap_err().to_string()
}

fn open_path(path: &Path) -> Result<Input, InputError> {
    Input::open(path.as_os_str(), &Hints::default())
}

/// Every item, read through a buffer whose size divides nothing.
fn drain<T: Copy + Default>(mut reader: Box<dyn ReadItems<T>>) -> Vec<T> {
    let (mut items, mut buffer) = (Vec::new(), vec![T::default(); 37]);
    loop {
        match reader.read(&mut buffer).unwrap() {
            Read::Items(count) => items.extend(&buffer[..count]),
            Read::End => return items,
            _ => {}
        }
    }
}

fn iq_reader(input: Input) -> Box<dyn ReadItems<Complex32>> {
    let Reader::Iq(reader) = input.reader else { panic!("not IQ: {input:?}") };
    reader
}

fn iq(input: Input) -> Vec<Complex32> {
    drain(iq_reader(input))
}

fn audio(input: Input) -> Vec<f32> {
    let Reader::Discriminator(reader) = input.reader else { panic!("not audio: {input:?}") };
    drain(reader)
}

/// Repeatable values from −1 to 1.
fn noise(mut state: u64) -> impl Iterator<Item = f32> {
    std::iter::repeat_with(move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 32) as i32 as f32 / i32::MAX as f32
    })
}

/// A carrier of magnitude `level`, frequency-modulated by noise.
fn carrier(count: usize, level: f32) -> Vec<Complex32> {
    let phases = noise(1).scan(0.0, |phase, step| {
        *phase += 0.1 + 0.4 * step;
        Some(*phase)
    });
    phases.map(|phase| Complex32::from_polar(level, phase)).take(count).collect()
}

#[track_caller]
fn assert_close(got: &[Complex32], wanted: &[Complex32], tolerance: f32) {
    assert_eq!(got.len(), wanted.len());
    let worst = got.iter().zip(wanted).map(|(a, b)| (a - b).norm()).fold(0.0, f32::max);
    assert!(worst <= tolerance, "off by {worst}");
}
