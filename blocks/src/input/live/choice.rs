//! Which of the radios that are plugged in an input takes, at first and after losing it.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use seify::Driver;

use super::{discovery::Found, options::Options, remedy};

const TAKEN: &str = "another input already has this radio; plug in one for each, and name each by its serial or index";

/// The places of the radios that inputs have taken. A radio that is lost stays taken.
#[derive(Clone, Default)]
pub(super) struct Taken(Arc<Mutex<BTreeSet<String>>>);

impl Taken {
    fn lock(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Marks a place as taken until it is dropped.
struct Claim {
    taken: Taken,
    place: String,
}

impl Claim {
    fn new(taken: &Taken, place: &str) -> Option<Self> {
        let is_free = taken.lock().insert(place.to_owned());
        is_free.then(|| Self { taken: taken.clone(), place: place.to_owned() })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.taken.lock().remove(&self.place);
    }
}

/// The radio that an input has had.
struct Own {
    radio: Found,
    /// The radios that were there beside it. Dongles are sold with one serial, so these may look just like it.
    others: Vec<Found>,
    _claim: Claim,
}

/// One input's choice of radio.
pub(super) struct Choice {
    taken: Taken,
    own: Option<Own>,
}

impl Choice {
    pub fn new(taken: Taken) -> Self {
        Self { taken, own: None }
    }

    /// Opens the first free radio in `found` that fits `options`; from then on, only that same radio.
    pub fn open<T>(
        &mut self,
        options: &Options,
        found: &[Found],
        mut open: impl FnMut(&Found) -> Result<T, String>,
    ) -> Result<T, String> {
        let candidates = match &self.own {
            Some(own) => match found.iter().find(|radio| is_same(radio, &own.radio)) {
                Some(radio) => return open(radio),
                None => own.moved(found),
            },
            None => fitting(options, found),
        };

        let mut first_error = None;
        for &radio in &candidates {
            let Some(claim) = Claim::new(&self.taken, &radio.place) else { continue };
            match open(radio) {
                Ok(opened) => {
                    let others = found.iter().filter(|other| !is_same(other, radio)).cloned().collect();
                    self.own = Some(Own { radio: radio.clone(), others, _claim: claim });
                    return Ok(opened);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.unwrap_or_else(|| if candidates.is_empty() { remedy::NOT_FOUND } else { TAKEN }.to_owned()))
    }
}

impl Own {
    /// The radios that may be this one, plugged into another port.
    fn moved<'a>(&self, found: &'a [Found]) -> Vec<&'a Found> {
        let is_alike = |radio: &&Found| radio.driver == self.radio.driver && radio.serial == self.radio.serial;
        let is_new = |radio: &&Found| !self.others.iter().any(|other| is_same(other, radio));
        found.iter().filter(is_alike).filter(is_new).collect()
    }
}

fn is_same(a: &Found, b: &Found) -> bool {
    a.place == b.place && a.serial == b.serial
}

/// Beside a serial, an index only tells apart the radios that share it, since indices change as radios come and go.
fn fitting<'a>(options: &Options, found: &'a [Found]) -> Vec<&'a Found> {
    let mut fitting: Vec<&Found> = found.iter().collect();
    if let Some(serial) = &options.serial {
        fitting.retain(|radio| has_serial(radio, serial));
    }
    if let Some(index) = options.index
        && (options.serial.is_none() || fitting.len() > 1)
    {
        fitting.retain(|radio| radio.index == index);
    }
    fitting
}

fn has_serial(radio: &Found, wanted: &str) -> bool {
    let serial = radio.serial.as_deref().unwrap_or_default();
    match radio.driver {
        Driver::RtlSdr => serial == wanted,
        // These are long, so people give only their last digits.
        _ => serial.to_lowercase().ends_with(&wanted.to_lowercase()),
    }
}

#[cfg(test)]
mod tests {
    use super::{super::discovery::Handle, *};

    /// Dongles, each as its port and its serial.
    fn plugged(dongles: &[(&str, &str)]) -> Vec<Found> {
        let found = |(index, (port, serial)): (usize, &(&str, &str))| Found {
            driver: Driver::RtlSdr,
            index,
            serial: Some(serial.to_string()),
            place: port.to_string(),
            handle: Handle::RtlSdr { vendor: 0, product: 0, nth: index },
        };
        dongles.iter().enumerate().map(found).collect()
    }

    /// The port of the dongle that is opened. The one in port "busy" cannot be.
    fn port(choice: &mut Choice, name: &str, dongles: &[(&str, &str)]) -> Result<String, String> {
        let open = |radio: &Found| if radio.place == "busy" { Err("busy".to_owned()) } else { Ok(radio.place.clone()) };
        choice.open(&Options::parse(name).unwrap(), &plugged(dongles), open)
    }

    #[test]
    fn a_dongle_is_chosen_by_serial_or_index() {
        let dongles = [("busy", "9"), ("a", "1"), ("b", "2"), ("c", "2")];
        for (name, wanted) in [
            ("", Ok("a")),
            ("serial=2", Ok("b")),
            ("index=3", Ok("c")),
            ("serial=2,index=3", Ok("c")),
            ("serial=1,index=3", Ok("a")),
            ("serial=9", Err("busy")),
            ("serial=5", Err(remedy::NOT_FOUND)),
            ("index=4", Err(remedy::NOT_FOUND)),
        ] {
            let port = port(&mut Choice::new(Taken::default()), name, &dongles);
            assert_eq!(port.as_deref().map_err(String::as_str), wanted, "{name}");
        }
    }

    #[test]
    fn inputs_of_one_name_take_a_dongle_each_until_they_are_closed() {
        let taken = Taken::default();
        let twins = [("a", "1"), ("b", "1")];
        let [mut first, mut second, mut third] = [(); 3].map(|()| Choice::new(taken.clone()));
        assert_eq!(port(&mut first, "", &twins).unwrap(), "a");
        assert_eq!(port(&mut second, "", &twins).unwrap(), "b");
        assert_eq!(port(&mut third, "", &twins).unwrap_err(), TAKEN);

        drop(first);
        assert_eq!(port(&mut third, "", &twins).unwrap(), "a");
    }

    #[test]
    fn a_lost_dongle_is_waited_for_and_found_in_any_port() {
        let mut choice = Choice::new(Taken::default());
        assert_eq!(port(&mut choice, "index=0", &[("b", "1"), ("c", "1")]).unwrap(), "b");
        assert!(port(&mut choice, "index=0", &[("c", "1")]).is_err());
        assert!(port(&mut choice, "index=0", &[("b", "7"), ("c", "1")]).is_err());
        assert_eq!(port(&mut choice, "index=0", &[("a", "1"), ("b", "1"), ("c", "1")]).unwrap(), "b");
        assert_eq!(port(&mut choice, "index=0", &[("c", "1"), ("d", "1")]).unwrap(), "d");
    }
}
