//! How far off tune a channel is looked for.

/// The usual range, in hertz.
const USUAL: f64 = 3_000.0;
/// How far a signal reaches from its carrier, in hertz.
const HALF_WIDTH: f64 = 4_000.0;
/// From the edge of a channel filter's pass band to that of its stop band, in hertz.
const TRANSITION: f64 = 4_000.0;

/// The bands of a channel filter for the usual range.
pub(super) const PASS_BAND: f64 = USUAL + HALF_WIDTH;
pub(super) const STOP_BAND: f64 = PASS_BAND + TRANSITION;

/// How far off tune a channel is looked for. A resampler and the demodulator after it need the same range.
///
/// The default, 3 kHz, costs least and suits a carrier whose frequency is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SearchRange(f64);

impl SearchRange {
    /// 6 kHz, which is 7 parts in a million at 850 MHz. Any more would reach the next channel.
    pub const WIDEST: Self = Self(6_000.0);

    /// A range of `hertz` to either side, if that is from the default to [`WIDEST`](Self::WIDEST).
    pub fn new(hertz: f64) -> Option<Self> {
        (USUAL..=Self::WIDEST.0).contains(&hertz).then_some(Self(hertz))
    }

    /// How far it reaches to either side.
    pub fn hertz(self) -> f64 {
        self.0
    }

    /// What a filter must pass so that a channel anywhere in the range is whole.
    pub(crate) fn pass_band(self) -> f64 {
        self.0 + HALF_WIDTH
    }

    /// Where that filter may have stopped everything. At 24 kS/s nothing below this folds into the pass band.
    pub(crate) fn stop_band(self) -> f64 {
        self.pass_band() + TRANSITION
    }
}

impl Default for SearchRange {
    fn default() -> Self {
        Self(USUAL)
    }
}
