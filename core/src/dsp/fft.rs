//! The FFT.

use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

/// A transform of `length` points. A crate that made a planner of its own would compile every algorithm again.
#[inline(never)]
pub fn forward_fft(length: usize) -> Arc<dyn Fft<f32>> {
    FftPlanner::new().plan_fft_forward(length)
}
