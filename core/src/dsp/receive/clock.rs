//! The symbol clock of a locked carrier.

/// How far a sample clock may be off at first, as one standard deviation.
const RATE_SPREAD: f64 = 100e-6;
/// How much the clock's rate and phase may wander, as variances gained per symbol.
const RATE_WANDER: f64 = 1e-15;
const PHASE_WANDER: f64 = 1e-6;
/// The scatter is averaged over this many measurements.
const SCATTER_SPAN: f64 = 5.0;
/// The share of a jump's square that counts as scatter. Theory says half, but a wrong rate makes jumps too.
const JUMP_SHARE: f64 = 0.2;

/// A Kalman filter that follows when symbols fall, from where sync words were seen.
///
/// Sync words tell which symbol is which, so the clock cannot slip in a fade or a simulcast null.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    /// The symbol last measured, and the sample at which it is believed to fall.
    symbol: i64,
    position: f64,
    period: f64,
    /// Of position, of position with period, and of period.
    covariance: [f64; 3],
    /// How far measurements have jumped from one to the next; multipath moves them more than noise does.
    scatter: f64,
    /// Measurements behind the scatter.
    measurements: f64,
    /// How far the last measurement lies from where its symbol is now believed to fall.
    residual: f64,
}

impl Clock {
    /// A clock whose symbol 0 was measured at `position` with this `variance`, all in samples.
    pub(super) fn new(position: f64, variance: f64, period: f64) -> Self {
        let covariance = [variance, 0.0, (RATE_SPREAD * period).powi(2)];
        Self { symbol: 0, position, period, covariance, scatter: 0.0, measurements: 0.0, residual: 0.0 }
    }

    /// The sample at which `symbol` falls.
    pub(super) fn position(&self, symbol: i64) -> f64 {
        self.position + (symbol - self.symbol) as f64 * self.period
    }

    /// The symbol, with its fraction, that falls at `position`.
    pub(super) fn symbol(&self, position: f64) -> f64 {
        self.symbol as f64 + (position - self.position) / self.period
    }

    /// Whether a measurement is further off than noise, multipath and the clock's own doubt explain.
    pub(super) fn is_far(&self, symbol: i64, measured: f64, variance: f64) -> bool {
        (measured - self.position(symbol)).powi(2) > 9.0 * (variance + self.scatter + self.covariance[0])
    }

    /// Lets the next measurement set the phase, keeping the rate.
    pub(super) fn doubt_phase(&mut self) {
        self.covariance[0] += self.period * self.period;
    }

    /// Takes a measurement of where `symbol` falls.
    pub(super) fn update(&mut self, symbol: i64, measured: f64, variance: f64) {
        let elapsed = (symbol - self.symbol) as f64;
        let [position, cross, period] = self.covariance;
        let position = position + elapsed * (2.0 * cross + elapsed * period + PHASE_WANDER);
        let (cross, period) = (cross + elapsed * period, period + elapsed * RATE_WANDER);
        let error = measured - self.position(symbol);
        // This measurement's own jump counts against it, or beating towers would pass for a wrong rate. An error that
        // stays is no jump, so it is soon put right.
        self.measurements = (self.measurements + 1.0).min(SCATTER_SPAN);
        self.scatter += (JUMP_SHARE * (error - self.residual).powi(2) - self.scatter) / self.measurements;
        let total = position + variance + self.scatter;
        self.residual = error * (1.0 - position / total);
        self.position = self.position(symbol) + position / total * error;
        self.period += cross / total * error;
        self.symbol = symbol;
        self.covariance =
            [position * (1.0 - position / total), cross * (1.0 - position / total), period - cross * cross / total];
    }
}
