//! The `KEY=VALUE` options in a radio's name.

use seify::{Args, Driver};

use crate::text::printable;

const SYNTAX: &str = "write sdr:driver=rtlsdr,serial=00000001 or sdr:driver=hackrf";
const KNOWN: [&str; 9] = ["driver", "serial", "index", "bus_number", "address", "bias_tee", "lna", "vga", "amp"];

/// What follows `sdr:`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Options {
    pub driver: Option<Driver>,
    pub serial: Option<String>,
    pub index: Option<usize>,
    /// A USB bus, and an address on it.
    pub bus_address: Option<(u8, u8)>,
    pub bias_tee: bool,
    /// The gains of a HackRF's first two amplifiers, in decibels.
    pub lna: Option<f64>,
    pub vga: Option<f64>,
    /// Whether the amplifier at a HackRF's antenna is on.
    pub amp: bool,
    /// Every pair, for the drivers that read their own.
    pub all: Args,
}

impl Options {
    /// `text` is `KEY=VALUE,...`, which a driver's name alone may lead, or nothing.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim_start_matches("//").trim().trim_end_matches(',');
        let first = text.split(',').next().unwrap_or_default();
        let lead = if first.is_empty() || first.contains('=') { "" } else { "driver=" };
        let all = Args::from(format!("{lead}{text}")).map_err(|_| SYNTAX)?;

        let driver = all.map().get("driver").map(|name| name.parse());
        Ok(Self {
            driver: driver.transpose().map_err(|_| format!("no such driver; {SYNTAX}"))?,
            serial: all.map().get("serial").cloned(),
            index: number(&all, "index")?,
            bus_address: number(&all, "bus_number")?.zip(number(&all, "address")?),
            bias_tee: switch(&all, "bias_tee")?,
            lna: decibels(&all, "lna", 40.0)?,
            vga: decibels(&all, "vga", 62.0)?,
            amp: switch(&all, "amp")?,
            all,
        })
    }

    /// A note for each option that means nothing here, and so may be mistyped.
    pub fn notes(&self) -> Vec<String> {
        let unknown = self.all.map().keys().filter(|key| !KNOWN.contains(&key.as_str()));
        let note = |key| printable(&format!("the option {key} is ignored; a radio's options are {}", KNOWN.join(", ")));
        let mut notes: Vec<String> = unknown.map(note).collect();
        notes.sort();
        notes
    }
}

fn number<T: std::str::FromStr>(args: &Args, key: &str) -> Result<Option<T>, String> {
    let parse =
        |text: &String| text.parse().map_err(|_| format!("{key} cannot be {text}; give a number, as in {key}=0"));
    args.map().get(key).map(parse).transpose()
}

fn decibels(args: &Args, key: &str, most: f64) -> Result<Option<f64>, String> {
    match number(args, key)? {
        Some(gain) if !(0.0..=most).contains(&gain) => {
            Err(format!("{key} cannot be {gain}; give 0 to {most} decibels"))
        }
        gain => Ok(gain),
    }
}

/// An option that is off unless it is given.
pub(super) fn switch(args: &Args, key: &str) -> Result<bool, String> {
    match args.map().get(key).map(|text| text.to_lowercase()).as_deref() {
        Some("true" | "on" | "yes" | "1") => Ok(true),
        Some("false" | "off" | "no" | "0") | None => Ok(false),
        Some(text) => Err(format!("{key} cannot be {text}; write {key}=true or {key}=false")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_driver_may_be_named_in_every_way() {
        for text in ["rtlsdr", "RTL-SDR", "//rtl", "driver=rtlsdr", "driver=rtlsdr, index=1", "rtlsdr,index=1,"] {
            assert_eq!(Options::parse(text).unwrap().driver, Some(Driver::RtlSdr), "{text}");
        }
        assert_eq!(Options::parse("").unwrap(), Options::default());
    }

    #[test]
    fn options_are_read() {
        let options = Options::parse("serial=00000101,bias_tee=True,index=2").unwrap();
        assert_eq!((options.serial.as_deref(), options.index, options.bias_tee), (Some("00000101"), Some(2), true));

        let options = Options::parse("driver=hackrfone,address=7,bus_number=1,lna=32,vga=20,amp=on").unwrap();
        assert_eq!((options.lna, options.vga, options.amp), (Some(32.0), Some(20.0), true));
        assert_eq!((options.bus_address, options.bias_tee), (Some((1, 7)), false));
        assert!(options.notes().is_empty());
    }

    #[test]
    fn mistakes_are_named() {
        for (text, wanted) in [("bias_tee=maybe", "bias_tee=true"), ("index=-1", "number"), ("lna=nan", "0 to 40")] {
            assert!(Options::parse(text).unwrap_err().contains(wanted), "{text}");
        }
        assert!(Options::parse("biastee=true").unwrap().notes()[0].contains("biastee is ignored"));
    }
}
