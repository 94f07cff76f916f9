//! Radios other than RTL-SDRs, through seify.

use std::{
    thread,
    time::{Duration, Instant},
};

use futuresdr::num_complex::Complex32;
use seify::{Args, Driver, DynDevice, DynRxStreamer, Error, RxChannel};

use super::{
    link::{Link, Received, Tuning, least_oversampling},
    options::Options,
    remedy,
};
use crate::input::{encoding::tame, hertz::Scaled, records::PATIENCE};

/// Decibels for a radio with no automatic gain.
const MIDDLE_GAIN: f64 = 24.0;
/// The gain of the amplifier at a HackRF's antenna, which is either on or off.
const HACKRF_AMP: f64 = 14.0;
/// How long the old band is taken to go on after a retune, since seify does not tell what its drivers hold.
const SETTLING: Duration = Duration::from_millis(100);

type Channel<'a> = RxChannel<'a, DynDevice>;

struct Radio {
    streamer: DynRxStreamer,
    device: DynDevice,
    options: Options,
    rate: f64,
    oversampling: usize,
    /// When the dummy driver, which has no clock, would have made its samples so far.
    due: Instant,
}

/// Opens the radio that `args` name. They must name its driver, or seify would try every one.
pub(super) fn connect(args: &Args, options: &Options, tuning: Tuning) -> Result<Box<dyn Link>, String> {
    let explain = |error| match error {
        Error::DeviceNotFound => remedy::NOT_FOUND.to_owned(),
        error if options.driver == Some(Driver::AaroniaHttp) => format!("{error}; check the url, and its server"),
        error => remedy::for_opening(&error.to_string()),
    };
    let device = DynDevice::from_args(args).map_err(explain)?;
    let channel = device.rx(0).map_err(explain)?;

    let oversampling = set_rate(&channel, tuning.rate)?;
    tune(&device, options, tuning)?;

    let mut streamer = channel.streamer().map_err(explain)?;
    streamer.activate().map_err(explain)?;
    Ok(Box::new(Radio {
        streamer,
        device,
        options: options.clone(),
        rate: tuning.rate,
        oversampling,
        due: Instant::now(),
    }))
}

fn tune(device: &DynDevice, options: &Options, tuning: Tuning) -> Result<(), String> {
    let channel = device.rx(0).map_err(|error| error.to_string())?;
    channel.frequency().set(tuning.center).map_err(refusal(Scaled(tuning.center, "Hz").to_string(), "--center"))?;
    let gain = match device.driver() {
        Driver::HackRf => set_stages(&channel, hackrf_stages(options, tuning.gain)),
        _ => set_gain(&channel, tuning.gain),
    };
    gain.map_err(refusal("the gain".to_owned(), "--gain"))
}

fn refusal(setting: String, flag: &'static str) -> impl FnOnce(Error) -> String {
    move |error| {
        let cause = match error {
            Error::OutOfRange { range, .. } => format!("it offers values between {} and {}", range.min(), range.max()),
            error => error.to_string(),
        };
        format!("the radio refuses {setting}: {cause}; give another {flag}")
    }
}

/// Sets `rate` or a multiple of it, and returns which multiple.
fn set_rate(channel: &Channel, rate: f64) -> Result<usize, String> {
    let control = channel.sample_rate();
    let offered = control.range().ok();
    let oversampling = offered.and_then(|range| least_oversampling(rate, |rate| range.contains(rate))).unwrap_or(1);
    let wanted = rate * oversampling as f64;
    control.set(wanted).map_err(refusal(Scaled(rate, "S/s").to_string(), "--rate"))?;

    // Some drivers quietly take the nearest rate that they have.
    match control.value() {
        Ok(actual) if (actual / wanted - 1.0).abs() > 1e-5 => Err(format!(
            "the radio gives {} in place of {}; give that as --rate",
            Scaled(actual, "S/s"),
            Scaled(rate, "S/s")
        )),
        _ => Ok(oversampling),
    }
}

fn set_gain(channel: &Channel, gain: Option<f64>) -> Result<(), Error> {
    let has_automatic_gain = channel.agc().enabled().is_ok();
    if has_automatic_gain {
        channel.agc().set_enabled(gain.is_none())?;
    }
    let Some(wanted) = gain.or((!has_automatic_gain).then_some(MIDDLE_GAIN)) else { return Ok(()) };
    let nearest = channel.gain().range().map_or(wanted, |range| range.closest(wanted));
    channel.gain().set(nearest)
}

/// `--gain` sets the LNA alone. Shared among the stages, it could switch on the fragile amplifier at the antenna.
fn hackrf_stages(options: &Options, gain: Option<f64>) -> [(&'static str, f64); 3] {
    [
        ("LNA", options.lna.or(gain).unwrap_or(MIDDLE_GAIN)),
        ("VGA", options.vga.unwrap_or(MIDDLE_GAIN)),
        ("AMP", if options.amp { HACKRF_AMP } else { 0.0 }),
    ]
}

fn set_stages(channel: &Channel, stages: [(&str, f64); 3]) -> Result<(), Error> {
    for (name, wanted) in stages {
        let stage = channel.gain().element(name);
        stage.set(stage.range()?.closest(wanted))?;
    }
    Ok(())
}

impl Link for Radio {
    fn receive(&mut self, out: &mut [Complex32]) -> Result<Received<'_>, String> {
        let is_dummy = self.device.driver() == Driver::Dummy;
        let room = if is_dummy { out.len().min((self.rate * PATIENCE.as_secs_f64()) as usize) } else { out.len() };
        let count = match self.streamer.read(&mut [&mut out[..room]], PATIENCE.as_micros() as i64) {
            Ok(count) => count,
            Err(Error::Overrun) => return Ok(Received::Overflow),
            // A real stall is noticed by its length.
            Err(Error::Timeout) => 0,
            Err(error) => return Err(error.to_string()),
        };
        for sample in &mut out[..count] {
            *sample = Complex32::new(tame(sample.re), tame(sample.im));
        }

        if is_dummy {
            self.due += Duration::from_secs_f64(count as f64 / self.rate);
            thread::sleep(self.due.saturating_duration_since(Instant::now()));
        }
        Ok(Received::Samples(count))
    }

    fn retune(&mut self, tuning: Tuning) -> Result<Duration, String> {
        tune(&self.device, &self.options, tuning)?;
        Ok(SETTLING)
    }

    fn oversampling(&self) -> usize {
        self.oversampling
    }
}

impl Drop for Radio {
    fn drop(&mut self) {
        // A radio that has been unplugged cannot be stopped, and need not be.
        self.streamer.deactivate().ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gain_is_automatic_unless_given() {
        let device = DynDevice::from_args("driver=dummy").unwrap();
        let channel = device.rx(0).unwrap();
        set_gain(&channel, None).unwrap();
        assert!(channel.agc().enabled().unwrap());

        set_gain(&channel, Some(30.0)).unwrap();
        assert_eq!((channel.agc().enabled().unwrap(), channel.gain().value().unwrap()), (false, Some(30.0)));
    }

    #[test]
    fn a_hackrf_has_three_gains_and_its_amplifier_is_off_unless_asked() {
        let gains = |name, gain| hackrf_stages(&Options::parse(name).unwrap(), gain).map(|(_, gain)| gain);
        assert_eq!(gains("hackrf", None), [24.0, 24.0, 0.0]);
        assert_eq!(gains("hackrf", Some(90.0)), [90.0, 24.0, 0.0]);
        assert_eq!(gains("hackrf,lna=16,vga=30,amp=true", Some(40.0)), [16.0, 30.0, 14.0]);
    }
}
