//! Finds the radios on USB, without opening any. Nothing here touches the network.

use nusb::MaybeFuture;
use seify::{Args, Driver};

use super::panics;
use crate::{platform, text::printable};

/// The drivers that seify searches for us. Each is asked alone, because seify gives up on all when one fails.
const SEIFY_DRIVERS: [(Driver, &str); 4] = [
    (Driver::HackRf, "hackrf"),
    (Driver::HydraSdr, "hydrasdr"),
    (Driver::BladeRf, "bladerf"),
    (Driver::Pluto, "pluto"),
];

/// The USB vendors, and their products, under which RTL2832U dongles are sold.
const RTL_SDR_IDS: [(u16, &[u16]); 10] = [
    (0x0bda, &[0x2832, 0x2838]),
    (0x0413, &[0x6680, 0x6f0f]),
    (0x0458, &[0x707f]),
    (0x0ccd, &[0xa9, 0xb3, 0xb4, 0xb5, 0xb7, 0xb8, 0xb9, 0xc0, 0xc6, 0xd3, 0xd7, 0xe0]),
    (0x1554, &[0x5020]),
    (0x15f4, &[0x0131, 0x0133]),
    (0x185b, &[0x0620, 0x0650, 0x0680]),
    (0x1b80, &[0xd393, 0xd394, 0xd395, 0xd397, 0xd398, 0xd39d, 0xd3a4, 0xd3a8, 0xd3af, 0xd3b0]),
    (0x1d19, &[0x1101, 0x1102, 0x1103, 0x1104]),
    (0x1f4d, &[0xa803, 0xb803, 0xc803, 0xd286, 0xd803]),
];

/// A radio that is plugged in.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Found {
    pub driver: Driver,
    /// Its number among its driver's radios.
    pub index: usize,
    pub serial: Option<String>,
    /// What tells it from all others, also after it has been unplugged: a dongle's USB port, or else its serial.
    pub place: String,
    pub handle: Handle,
}

/// How a driver is told to open one radio.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Handle {
    /// The `nth` device, in the system's order, that has this USB identity.
    RtlSdr {
        vendor: u16,
        product: u16,
        nth: usize,
    },
    Seify(Args),
}

/// The names, each `sdr:ARGS` with an index and any serial, of the radios that are plugged in.
pub fn devices() -> Vec<String> {
    find(None).iter().map(Found::name).collect()
}

impl Found {
    fn name(&self) -> String {
        let driver = SEIFY_DRIVERS.iter().find(|(driver, _)| *driver == self.driver).map_or("rtlsdr", |(_, name)| name);
        let serial = match &self.serial {
            Some(serial) if serial.contains('\'') => format!(",serial=\"{serial}\""),
            Some(serial) if serial.contains([' ', ',', '=']) => format!(",serial='{serial}'"),
            Some(serial) if !serial.is_empty() => format!(",serial={serial}"),
            _ => String::new(),
        };
        printable(&format!("sdr:driver={driver},index={}{serial}", self.index))
    }
}

/// The radios of one `driver`, or of all.
pub(super) fn find(driver: Option<Driver>) -> Vec<Found> {
    let is_wanted = |candidate: Driver| driver.is_none_or(|driver| driver == candidate);
    let mut found = if is_wanted(Driver::RtlSdr) { dongles() } else { Vec::new() };
    for (driver, name) in SEIFY_DRIVERS {
        if is_wanted(driver) {
            found.extend(seify_radios(driver, name));
        }
    }
    found
}

/// The serial of the USB device at `address` on `bus`.
pub(super) fn serial_at(bus: u8, address: u8) -> Option<String> {
    let is_there = |device: &nusb::DeviceInfo| device.bus_id().parse() == Ok(bus) && device.device_address() == address;
    usb_devices().into_iter().find(is_there)?.serial_number().map(str::to_owned)
}

/// A machine with no USB has no radios.
fn usb_devices() -> Vec<nusb::DeviceInfo> {
    let list = || nusb::list_devices().wait().map(Iterator::collect).map_err(|error| error.to_string());
    panics::contain(list).unwrap_or_default()
}

/// In the order of their ports, so that an index stays the same from one boot to the next.
fn dongles() -> Vec<Found> {
    let devices = usb_devices();
    let identity = |device: &nusb::DeviceInfo| (device.vendor_id(), device.product_id());

    let mut dongles = Vec::new();
    for (position, device) in devices.iter().enumerate() {
        let (vendor, product) = identity(device);
        if RTL_SDR_IDS.iter().any(|(known, products)| *known == vendor && products.contains(&product)) {
            let nth = devices[..position].iter().filter(|earlier| identity(earlier) == identity(device)).count();
            dongles.push(Found {
                driver: Driver::RtlSdr,
                index: 0,
                serial: device.serial_number().map(str::to_owned),
                place: platform::usb_port(device),
                handle: Handle::RtlSdr { vendor, product, nth },
            });
        }
    }

    dongles.sort_by(|a, b| a.place.cmp(&b.place));
    dongles.into_iter().enumerate().map(|(index, dongle)| Found { index, ..dongle }).collect()
}

fn seify_radios(driver: Driver, name: &str) -> Vec<Found> {
    let list = || seify::enumerate_with_args(format!("driver={name}")).map_err(|error| error.to_string());
    let describe = |(index, args): (usize, Args)| {
        // seify writes these serials in decimal, and their makers' tools in hexadecimal.
        let serial = match (driver, args.get::<u128>("serial")) {
            (Driver::HackRf, Ok(number)) => Some(format!("{number:032x}")),
            (Driver::HydraSdr, Ok(number)) => Some(format!("{number:016x}")),
            _ => args.get("serial").ok(),
        };
        let place = format!("{name} {}", serial.clone().unwrap_or_else(|| index.to_string()));
        Found { driver, index, serial, place, handle: Handle::Seify(args) }
    };
    panics::contain(list).unwrap_or_default().into_iter().enumerate().map(describe).collect()
}

#[cfg(test)]
mod tests {
    use super::{super::options::Options, *};

    #[test]
    fn the_udev_rule_has_every_dongle() {
        let rules = include_str!("../../../../packaging/60-p25flow.rules");
        for (vendor, products) in RTL_SDR_IDS {
            let products: Vec<String> = products.iter().map(|product| format!("{product:04x}")).collect();
            let rule =
                format!(r#"ATTR{{idVendor}}=="{vendor:04x}", ATTR{{idProduct}}=="{}", GOTO"#, products.join("|"));
            assert!(rules.contains(&rule), "{rule}");
        }
    }

    #[test]
    fn a_listed_name_gives_back_its_index_and_serial() {
        for serial in ["00000101", "roof, north", "Bo's"] {
            let handle = Handle::Seify(Args::new());
            let serial = Some(serial.to_owned());
            let found = Found { driver: Driver::RtlSdr, index: 3, serial, place: String::new(), handle };

            let options = Options::parse(found.name().strip_prefix("sdr:").unwrap()).unwrap();
            assert_eq!((options.driver, options.index, options.serial), (Some(Driver::RtlSdr), Some(3), found.serial));
        }
    }
}
