//! Keeps the directory up with the register and the lists, so that no request has to.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Mutex,
};

use p25flow_blocks::recorder::{Radio, RadioRegister};

use super::{Directory, entry::Key, lists::SystemLists};
use crate::lock::lock;

/// Radios that are changed between the requests that wait for the directory.
const BATCH: usize = 200;

#[derive(Default)]
pub struct Keeper {
    /// The register as the directory has it.
    known: BTreeMap<Key, Radio>,
}

impl Keeper {
    /// How many radios the register had the last time.
    pub fn radios(&self) -> usize {
        self.known.len()
    }

    /// Gives `directory` these `lists`, and what has changed in the `register`.
    pub fn refresh(&mut self, directory: &Mutex<Directory>, lists: &[SystemLists], register: Option<&RadioRegister>) {
        lock(directory).rename(lists);

        let current = register.map(|register| by_system_name(register, lists)).unwrap_or_default();
        let gone = self.known.keys().filter(|key| !current.contains_key(key));
        let changed = current.iter().filter(|(key, radio)| self.known.get(key) != Some(radio)).map(|(key, _)| key);
        let keys: Vec<&Key> = gone.chain(changed).collect();

        for batch in keys.chunks(BATCH) {
            let mut directory = lock(directory);
            for &key in batch {
                directory.register(key.clone(), current.get(key).cloned());
            }
        }
        self.known = current;
    }
}

/// The register's radios, under the names that records give their systems.
///
/// Sites of one system share their radios. A system that is not in this run keeps the name that the register gives it.
fn by_system_name(register: &RadioRegister, lists: &[SystemLists]) -> BTreeMap<Key, Radio> {
    let names_of = |radio: &Radio| {
        let has_it = |lists: &&SystemLists| {
            register.get(lists.number, radio.unit).is_some_and(|found| found.system == radio.system)
        };
        let names: Vec<String> = lists.iter().filter(has_it).map(|lists| lists.name.clone()).collect();
        if names.is_empty() { vec![radio.system.clone()] } else { names }
    };

    let mut names: HashMap<String, Vec<String>> = HashMap::new();
    let mut radios = BTreeMap::new();
    for radio in register.all() {
        for name in names.entry(radio.system.clone()).or_insert_with(|| names_of(&radio)) {
            radios.entry(Key::new(name, radio.unit)).or_insert_with(|| radio.clone());
        }
    }
    radios
}
