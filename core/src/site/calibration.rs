//! Learning each radio's frequency error from carriers whose frequency is known.

use super::{Advice, Band};

/// Measurements, at about ten a second, after which an error is worth telling.
const SETTLED: u32 = 8;
/// The least weight of a new measurement, so that drift is followed.
const LEAST_WEIGHT: f64 = 0.2;
/// Parts in a million by which an error moves before it is told again.
const NEWS: f64 = 1.0;
/// Granted carriers in a row that were not found, after which the error is no longer believed.
const MOST_MISSES: u32 = 2;

/// The radios' bands, each corrected by what has been measured in it.
#[derive(Debug)]
pub(super) struct Calibration {
    radios: Vec<Radio>,
}

#[derive(Debug)]
struct Radio {
    /// As the user described it.
    given: Band,
    corrected: Band,
    measurements: u32,
    misses: u32,
    told_ppm: Option<f64>,
    /// False while it is on its way to another centre.
    is_tuned: bool,
}

impl Calibration {
    pub(super) fn new(bands: &[Band]) -> Self {
        let radio =
            |&band| Radio { given: band, corrected: band, measurements: 0, misses: 0, told_ppm: None, is_tuned: true };
        Self { radios: bands.iter().map(radio).collect() }
    }

    /// The bands whose radios are not on their way elsewhere.
    pub(super) fn tuned_bands(&self) -> Vec<usize> {
        (0..self.radios.len()).filter(|&band| self.is_tuned(band)).collect()
    }

    pub(super) fn is_tuned(&self, band: usize) -> bool {
        self.radios[band].is_tuned
    }

    pub(super) fn has_tunable(&self) -> bool {
        self.radios.iter().any(|radio| radio.given.is_tunable())
    }

    pub(super) fn leave(&mut self, band: usize) {
        self.radios[band].is_tuned = false;
    }

    pub(super) fn arrive(&mut self, band: usize, center: u64) {
        let radio = &mut self.radios[band];
        radio.given = radio.given.moved_to(center);
        radio.corrected = radio.corrected.moved_to(center);
        radio.is_tuned = true;
    }

    pub(super) fn band(&self, band: usize) -> &Band {
        &self.radios[band].corrected
    }

    pub(super) fn given_band(&self, band: usize) -> &Band {
        &self.radios[band].given
    }

    /// The band in which `frequency` lies furthest from an edge.
    pub(super) fn band_of(&self, frequency: u64) -> Option<usize> {
        let room = |band: usize| self.band(band).room(frequency as f64);
        let holding = (0..self.radios.len()).filter(|&band| self.is_tuned(band) && room(band) >= 0.0);
        holding.max_by(|&a, &b| room(a).total_cmp(&room(b)))
    }

    /// Whether carriers can be expected where [`band`](Self::band) puts them.
    pub(super) fn is_known(&self, band: usize) -> bool {
        self.radios[band].measurements > 0
    }

    /// The error in parts in a million, once it has settled.
    pub(super) fn ppm(&self, band: usize) -> Option<f64> {
        let radio = self.radios.get(band)?;
        (radio.measurements >= SETTLED).then_some(radio.corrected.error * 1e6)
    }

    /// Takes the `offset` at which a carrier of nominal `frequency` has been heard.
    pub(super) fn measure(&mut self, band: usize, frequency: u64, offset: f64) {
        let radio = &mut self.radios[band];
        radio.measurements = radio.measurements.saturating_add(1);
        radio.misses = 0;

        let error = frequency as f64 / (radio.corrected.center + offset) - 1.0;
        let weight = LEAST_WEIGHT.max(1.0 / f64::from(radio.measurements));
        radio.corrected.error += weight * (error - radio.corrected.error);
    }

    /// Notes that a granted carrier was not where it was expected.
    pub(super) fn miss(&mut self, band: usize) {
        self.radios[band].misses += 1;
        if self.radios[band].misses >= MOST_MISSES {
            self.forget(band);
        }
    }

    /// Lets the next measurement replace all earlier ones.
    pub(super) fn forget(&mut self, band: usize) {
        self.radios[band].measurements = 0;
        self.radios[band].misses = 0;
    }

    /// The error, if it has newly settled or has moved since it was last told.
    pub(super) fn news(&mut self, band: usize) -> Option<Advice> {
        let ppm = self.ppm(band)?;
        let told = &mut self.radios[band].told_ppm;
        if told.is_some_and(|told| (ppm - told).abs() < NEWS) {
            return None;
        }

        *told = Some(ppm);
        Some(Advice::RadioError { band, ppm })
    }
}
