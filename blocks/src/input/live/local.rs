//! `sdr:` names: from a name to the driver that opens it.

use std::sync::{Arc, LazyLock, Mutex, TryLockError};

use seify::Driver;

use super::{
    choice::{Choice, Taken},
    discovery::{self, Found, Handle},
    link::{Connect, Link, Tuning},
    options::Options,
    remedy, rtl_sdr, seify_radio,
};

static TAKEN: LazyLock<Taken> = LazyLock::new(Taken::default);

/// Reads what follows `sdr:`.
pub(super) fn prepare(text: &str, notes: &mut Vec<String>) -> Result<Connect, String> {
    let options = Options::parse(text)?;
    match options.driver {
        Some(Driver::Soapy) if !cfg!(feature = "soapy") => {
            Err("SoapySDR is not built in; install with --features soapy".to_owned())
        }
        Some(Driver::Uhd) => {
            Err("a USRP needs SoapySDR; install with --features soapy, and write sdr:soapy,soapy_driver=uhd".to_owned())
        }
        Some(Driver::AaroniaHttp) if !options.all.map().contains_key("url") => {
            Err("a network radio needs its address; write sdr:aaronia_http,url=http://HOST:PORT".to_owned())
        }
        // These are never searched for, since a search may reach the network.
        Some(Driver::Soapy | Driver::AaroniaHttp | Driver::Dummy) => {
            Ok(Arc::new(move |tuning| seify_radio::connect(&options.all, &options, tuning)))
        }
        _ => {
            notes.extend(options.notes());
            on_usb(options)
        }
    }
}

fn on_usb(mut options: Options) -> Result<Connect, String> {
    if let Some((bus, address)) = options.bus_address {
        options.serial = Some(discovery::serial_at(bus, address).ok_or(remedy::NOT_FOUND)?);
    }

    let choice = Mutex::new(Choice::new(TAKEN.clone()));
    Ok(Arc::new(move |tuning| {
        let mut choice = match choice.try_lock() {
            Ok(choice) => choice,
            Err(TryLockError::Poisoned(choice)) => choice.into_inner(),
            Err(TryLockError::WouldBlock) => return Err("the radio does not answer; plug it in again".to_owned()),
        };
        choice.open(&options, &discovery::find(options.driver), |radio| connect(radio, &options, tuning))
    }))
}

fn connect(radio: &Found, options: &Options, tuning: Tuning) -> Result<Box<dyn Link>, String> {
    let has_hackrf_gains = options.lna.is_some() || options.vga.is_some() || options.amp;
    if has_hackrf_gains && radio.driver != Driver::HackRf {
        return Err("only a HackRF has lna, vga and amp; give --gain".to_owned());
    }
    match radio.handle {
        Handle::RtlSdr { vendor, product, nth } => {
            let dongle = rtlsdr_nusb::Device::builder().usb_id(vendor, product).index(nth);
            rtl_sdr::connect(dongle.bias_tee(options.bias_tee), tuning)
        }
        Handle::Seify(_) if options.bias_tee => {
            Err("only an RTL-SDR's bias tee can be switched on; leave bias_tee out".to_owned())
        }
        Handle::Seify(ref args) => seify_radio::connect(args, options, tuning),
    }
}
