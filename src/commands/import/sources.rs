//! trunk-recorder's sources as radios.

use p25flow_blocks::input::Format;
use p25flow_flowgraphs::Hertz;

use super::Section;
use crate::settings::RadioSettings;

/// Radios that have one name in gr-osmosdr and in SoapySDR.
const SOAPY: [&str; 5] = ["airspy", "airspyhf", "bladerf", "sdrplay", "uhd"];

pub(super) fn radios(sources: Vec<Section>) -> Vec<RadioSettings> {
    let mut radios = Vec::new();
    for mut source in sources {
        match radio(&mut source, &radios) {
            Some(radio) => radios.push(radio),
            None => source.leave_out("its driver, device or file is not one that p25flow knows"),
        }
    }
    radios
}

fn radio(source: &mut Section, earlier: &[RadioSettings]) -> Option<RadioSettings> {
    let driver = source.text("driver").map_or("osmosdr".to_owned(), |driver| driver.to_lowercase());
    let input = match driver.as_str() {
        "iqfile" => source.file("iqFile")?,
        "sigmf" | "sigmffile" => source.file("sigmfMeta").inspect(|_| source.ignore(&["sigmfData"]))?,
        "usrp" => soapy(source, "uhd").into(),
        "osmosdr" => osmosdr(source, earlier)?.into(),
        _ => return None,
    };
    let (center, automatic) = (source.number("center"), source.flag("agc") == Some(true));
    if center.is_none() && !driver.starts_with("sigmf") {
        source.note("it has no center; add one to its [[radio]]");
    }
    let ppm = ppm(source, center);
    Some(RadioSettings {
        input: Some(input),
        rate: source.number("rate").map(Hertz),
        center: center.map(Hertz),
        format: (driver == "iqfile").then_some(Format::Cf32),
        gain: source.number("gain").filter(|_| !automatic),
        ppm,
        ..RadioSettings::default()
    })
}

/// The oscillator's error, from `ppm` or else from `error`. trunk-recorder never uses both.
fn ppm(source: &mut Section, center: Option<f64>) -> Option<f64> {
    let given = source.number("ppm").filter(|&ppm| ppm != 0.0);
    let error = source.number("error").filter(|&hertz| hertz != 0.0);
    if given.is_some() && error.is_some() {
        source.note("ppm replaces error, as it does in trunk-recorder");
    }

    // trunk-recorder tunes to `center + error`, which is too low by just as much as the oscillator is fast.
    let from_error = error.zip(center).map(|(error, center)| -1e6 * error / (center + error));
    let ppm = (given.or(from_error)? * 1000.0).round() / 1000.0;
    if ppm.abs() > 1000.0 {
        source.note("its error is more than 1000 ppm, so it is not carried over");
        return None;
    }
    Some(ppm)
}

fn soapy(source: &Section, module: &str) -> String {
    source.note(format!("this radio needs a build with `--features soapy`, and SoapySDR's {module} module"));
    format!("sdr:driver=soapy,soapy_driver={module}")
}

/// The options of a gr-osmosdr device that have not been read.
struct Options<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Options<'a> {
    fn parse(device: &'a str) -> Self {
        let written = device.split(',').map(str::trim).filter(|option| !option.is_empty());
        let pairs = written.map(|option| option.split_once('=').unwrap_or((option, "")));
        Self(pairs.map(|(name, value)| (name.trim(), value.trim().trim_matches('\''))).collect())
    }

    fn take(&mut self, name: &str) -> Option<&'a str> {
        let position = self.0.iter().position(|(key, _)| key.eq_ignore_ascii_case(name))?;
        Some(self.0.remove(position).1)
    }

    /// Takes the bias tee's option, and returns ours.
    fn bias_tee(&mut self) -> &'static str {
        if matches!(self.take("bias"), Some("1" | "true")) { ",bias_tee=true" } else { "" }
    }
}

/// The input for a gr-osmosdr device such as `rtl=0,buflen=65536`.
fn osmosdr(source: &mut Section, earlier: &[RadioSettings]) -> Option<String> {
    let Some(mut device) = source.text("device") else { return Some("sdr:".to_owned()) };
    if device.starts_with(|first: char| first.is_ascii_digit()) {
        device.insert_str(0, "rtl=");
    }

    let mut options = Options::parse(&device);
    let input = if let Some(which) = options.take("rtl") {
        rtl_sdr(source, which, earlier)? + options.bias_tee()
    } else if let Some(address) = options.take("rtl_tcp") {
        let address = if address.is_empty() { "127.0.0.1:1234" } else { address };
        format!("rtl_tcp://{address}{}", options.bias_tee())
    } else if let Some(which) = options.take("hackrf") {
        hackrf(which)
    } else {
        other_radio(source, &mut options)?
    };

    if !options.0.is_empty() {
        let names: Vec<&str> = options.0.iter().map(|&(name, _)| name).collect();
        source.note(format!("device options not carried over: {}", names.join(", ")));
    }
    Some(input)
}

/// `which` is a serial number, an index of one digit, or nothing.
fn rtl_sdr(source: &Section, which: &str, earlier: &[RadioSettings]) -> Option<String> {
    let index = which.parse::<u8>().ok().filter(|_| which.len() == 1);
    if index.is_none() && is_serial(which) {
        return Some(format!("sdr:driver=rtlsdr,serial={which}"));
    } else if index.is_none() {
        note_lost_choice(source, which);
    }

    let name = |index: u8| format!("sdr:driver=rtlsdr,index={index}");
    let earlier_inputs = || earlier.iter().filter_map(|radio| radio.input.as_ref()?.to_str());
    let is_free = |&index: &u8| earlier_inputs().all(|input| input.trim_end_matches(",bias_tee=true") != name(index));
    index.filter(is_free).or_else(|| (0..u8::MAX).find(is_free)).map(name)
}

/// `which` is a serial number or its end, an index of one digit, or nothing.
fn hackrf(which: &str) -> String {
    match which {
        "" | "0" => "sdr:hackrf".to_owned(),
        index if index.len() == 1 => format!("sdr:driver=hackrf,index={index}"),
        serial => format!("sdr:driver=hackrf,serial={serial}"),
    }
}

/// A radio that is reached through SoapySDR.
fn other_radio(source: &Section, options: &mut Options) -> Option<String> {
    let (module, which) = match options.take("driver") {
        Some(module) => (module, options.take("soapy").unwrap_or_default()),
        None => SOAPY.iter().find_map(|&module| options.take(module).map(|which| (module, which)))?,
    };

    let input = soapy(source, module);
    match options.take("serial") {
        Some(serial) if is_serial(serial) => return Some(format!("{input},serial={serial}")),
        Some(serial) => note_lost_choice(source, serial),
        None => note_lost_choice(source, which),
    }
    Some(input)
}

/// Whether `text` can stand as a serial number in an `sdr:` name.
fn is_serial(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter))
}

fn note_lost_choice(source: &Section, which: &str) {
    if !["", "0"].contains(&which) {
        source.note("the choice among radios of its kind is not carried over; check `input` against `p25flow devices`");
    }
}
