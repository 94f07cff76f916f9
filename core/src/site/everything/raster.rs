//! The frequencies that channels are allotted.

use std::ops::Range;

const VHF: Range<f64> = 136e6..174e6;
const USUAL_STEP: f64 = 6_250.0;
/// VHF channels are 7.5 kHz apart, from several starts that are all multiples of this.
const VHF_STEP: f64 = 2_500.0;

/// The channel nearest to a carrier `heard` at so many hertz, by a radio whose error `is_measured` or not.
pub(super) fn nominal(heard: f64, is_measured: bool) -> u64 {
    let nearest = |step: f64| (heard / step).round() * step;
    let usual = nearest(USUAL_STEP);
    if !VHF.contains(&heard) {
        return usual as u64;
    }

    // The two rasters come within 1.25 kHz of each other, which only a measured radio can tell apart.
    let vhf = nearest(VHF_STEP);
    let is_usual = is_measured && (usual - heard).abs() < (vhf - heard).abs();
    (if is_usual { usual } else { vhf }) as u64
}
