//! RTL-SDR dongles, through rtlsdr-nusb, since seify hides the bias tee.

use std::{ops::RangeInclusive, time::Duration};

use futuresdr::num_complex::Complex32;
use rtlsdr_nusb::{
    Device, DeviceBuilder, Error, ErrorKind, GainConfig, MAX_F32_IQ_SAMPLES_PER_TRANSFER, MaybeFuture, RxStream,
};

use super::{
    link::{Link, Received, Tuning, least_oversampling},
    remedy,
};
use crate::input::{hertz::Scaled, records::PATIENCE};

/// The rates that the driver offers.
pub(super) const RATES: RangeInclusive<f64> = 900_001.0..=3.2e6;
const HIGHEST_GAIN: f64 = 52.5;

struct RtlSdr {
    stream: RxStream,
    /// Dropping it and the stream powers down the tuner and the bias tee.
    device: Device,
    oversampling: usize,
}

pub(super) fn connect(dongle: DeviceBuilder, tuning: Tuning) -> Result<Box<dyn Link>, String> {
    let oversampling = oversampling(tuning.rate)?;
    let dongle = dongle
        .sample_rate_hz((tuning.rate * oversampling as f64).round() as u32)
        .frequency_hz(tuning.center.round() as u64)
        .gain(gain(tuning));

    let explain = |error| explain(&error, tuning);
    let device = dongle.open().wait().map_err(explain)?;
    let mut stream = device.rx_stream().map_err(explain)?;
    stream.start().wait().map_err(explain)?;
    Ok(Box::new(RtlSdr { stream, device, oversampling }))
}

fn gain(tuning: Tuning) -> GainConfig {
    tuning.gain.map_or(GainConfig::Auto, |decibels| GainConfig::Manual(decibels.clamp(0.0, HIGHEST_GAIN) as f32))
}

fn oversampling(rate: f64) -> Result<usize, String> {
    least_oversampling(rate, |rate| RATES.contains(&rate))
        .ok_or_else(|| format!("an RTL-SDR cannot give {}; give a --rate of 3.2M or less", Scaled(rate, "S/s")))
}

fn explain(error: &Error, tuning: Tuning) -> String {
    match error {
        Error::Operation { source, .. } => explain(source, tuning),
        Error::UnsupportedTuner => remedy::TUNER.to_owned(),
        Error::DeviceNotFound => remedy::NOT_FOUND.to_owned(),
        Error::PllUnlocked | Error::InvalidConfig { field: "frequency_hz", .. } => {
            format!("the dongle cannot tune to {}; give a --center from 28.8M to 1766M", Scaled(tuning.center, "Hz"))
        }
        _ if error.kind() == ErrorKind::Busy => remedy::BUSY.to_owned(),
        _ => remedy::for_opening(&error.to_string()),
    }
}

impl Link for RtlSdr {
    fn receive(&mut self, out: &mut [Complex32]) -> Result<Received<'_>, String> {
        match self.stream.read(out, Some(PATIENCE)).wait() {
            Ok(count) => Ok(Received::Samples(count)),
            Err(error) if error.kind() == ErrorKind::DeviceDisconnected => Err("the dongle is unplugged".to_owned()),
            Err(error) => Err(error.to_string()),
        }
    }

    fn retune(&mut self, tuning: Tuning) -> Result<Duration, String> {
        let explain = |error| explain(&error, tuning);
        let center = tuning.center.round() as u64;
        if self.device.config().frequency_hz() != center {
            self.device.set_frequency_hz(center).wait().map_err(explain)?;
        }
        if self.device.config().gain() != gain(tuning) {
            self.device.set_gain(gain(tuning)).wait().map_err(explain)?;
        }

        // The transfer that is being read, and the one that was filling.
        let stale = 2 * MAX_F32_IQ_SAMPLES_PER_TRANSFER;
        Ok(Duration::from_secs_f64(stale as f64 / f64::from(self.device.actual_sample_rate_hz())))
    }

    fn oversampling(&self) -> usize {
        self.oversampling
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn low_rates_are_reached_by_decimating() {
        let rates = [48e3, 225_001.0, 240e3, 300e3, 900e3, 900_001.0, 3.2e6];
        assert_eq!(rates.map(|rate| oversampling(rate).unwrap()), [19, 4, 4, 4, 2, 1, 1]);
        assert!(oversampling(3.3e6).unwrap_err().contains("--rate"));
    }

    #[test]
    fn an_unsupported_tuner_is_sent_to_rtl_tcp() {
        let error = Error::Operation { operation: "probing", source: Box::new(Error::UnsupportedTuner) };
        assert!(explain(&error, Tuning { rate: 2.4e6, center: 851e6, gain: None }).contains("rtl_tcp"));
    }
}
