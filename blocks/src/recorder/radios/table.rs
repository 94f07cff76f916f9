//! Radios by system and number, of which the least recently heard goes first.

use std::collections::{BTreeMap, HashMap};

use p25flow_core::{messages::UnitId, stream::Text};

use super::radio::Radio;

pub(super) const MOST_RADIOS: usize = 50_000;

/// What has happened since the table was last saved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unsaved {
    #[default]
    Nothing,
    Sightings,
    /// These may not be sent again for weeks.
    Aliases,
}

#[derive(Debug, Default)]
pub(super) struct Table {
    /// By a count that rises whenever a radio is heard. A clock could be set back, or a recording be old.
    radios: BTreeMap<u64, Radio>,
    /// Each radio's place in that order, by system and unit.
    places: HashMap<String, HashMap<u32, u64>>,
    next_place: u64,
    pub(super) unsaved: Unsaved,
}

impl Table {
    /// The least recently heard first.
    pub(super) fn radios(&self) -> impl DoubleEndedIterator<Item = &Radio> {
        self.radios.values()
    }

    pub(super) fn next_place(&self) -> u64 {
        self.next_place
    }

    pub(super) fn get(&self, system: &str, unit: u32) -> Option<&Radio> {
        self.radios.get(self.places.get(system)?.get(&unit)?)
    }

    /// A visitor's alias may be kept under its home system.
    pub(super) fn alias_of(&self, radio: &Radio) -> Option<Text<32>> {
        let at_home = |id: UnitId| self.get(&id.home.to_string(), id.unit)?.alias;
        radio.alias.or_else(|| at_home(radio.visitor?))
    }

    /// The number that `system` has lent to `visitor`.
    pub(super) fn number_of(&self, system: &str, visitor: UnitId) -> Option<u32> {
        let mut latest_first = self.radios().rev();
        latest_first.find(|radio| radio.visitor == Some(visitor) && radio.system == system).map(|radio| radio.unit)
    }

    /// Notes that a radio was heard at `time`, and gives it for any more that was learnt.
    pub(super) fn hear(&mut self, system: &str, unit: u32, time: i64) -> &mut Radio {
        let stranger = || Radio { system: system.to_owned(), unit, ..Radio::default() };
        let mut radio = self.remove(system, unit).unwrap_or_else(stranger);
        radio.last_heard = time;

        self.unsaved = self.unsaved.max(Unsaved::Sightings);
        self.push(radio)
    }

    /// Takes another account of a radio. Where the two differ, the later stands.
    pub(super) fn merge(&mut self, mut radio: Radio) {
        let place = self.places.get(&radio.system).and_then(|units| units.get(&radio.unit));
        if let Some(known) = place.and_then(|place| self.radios.get_mut(place)) {
            if known.last_heard >= radio.last_heard {
                known.alias = known.alias.or(radio.alias);
                known.position = known.position.or(radio.position);
                return;
            }
            radio.fill_from(known);
        }

        self.remove(&radio.system, radio.unit);
        self.push(radio);
    }

    /// Files under `to` the radios of `from` that have been heard since the place `first`.
    pub(super) fn refile(&mut self, from: &str, to: &str, first: u64) {
        let recent = self.radios.range(first..).map(|(_, radio)| radio);
        let moving: Vec<Radio> = recent.filter(|radio| radio.system == from).cloned().collect();

        for mut radio in moving {
            self.remove(from, radio.unit);
            if let Some(known) = self.remove(to, radio.unit) {
                radio.fill_from(&known);
            }
            radio.system = to.to_owned();
            self.push(radio);
        }
    }

    fn remove(&mut self, system: &str, unit: u32) -> Option<Radio> {
        let units = self.places.get_mut(system)?;
        let place = units.remove(&unit)?;
        if units.is_empty() {
            self.places.remove(system);
        }
        self.radios.remove(&place)
    }

    /// Adds a radio that is not in the table, as the latest.
    fn push(&mut self, radio: Radio) -> &mut Radio {
        if self.radios.len() >= MOST_RADIOS
            && let Some((_, oldest)) = self.radios.pop_first()
        {
            self.remove(&oldest.system, oldest.unit);
        }

        let place = self.next_place;
        self.next_place += 1;
        self.places.entry(radio.system.clone()).or_default().insert(radio.unit, place);
        self.radios.entry(place).or_insert(radio)
    }
}
