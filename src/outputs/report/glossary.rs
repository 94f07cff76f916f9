//! Puts frequencies and names to the numbers in a line.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, OnceLock},
};

use p25flow_blocks::recorder::{Catalogue, RadioRegister};
use p25flow_core::{
    messages::{BandPlan, Channel, Message},
    stream::{Event, Heard},
};
use p25flow_flowgraphs::Context;

/// What the numbers after a word are.
#[derive(Clone, Copy)]
enum Noun {
    Talkgroup,
    Unit,
}

impl Noun {
    fn of(word: &str) -> Option<Self> {
        match word {
            "talkgroup" | "supergroup" | "talkgroups:" => Some(Self::Talkgroup),
            "unit" | "units:" => Some(Self::Unit),
            _ => None,
        }
    }
}

/// A line with its numbers explained.
pub struct Explained {
    pub text: String,
    /// Whether it has a channel whose band plan is not known.
    pub lacks_a_plan: bool,
}

pub struct Glossary {
    catalogues: Vec<Catalogue>,
    radios: Arc<OnceLock<RadioRegister>>,
    /// The user's band plans and the announced ones, by system and band.
    given: BTreeMap<(u8, u8), BandPlan>,
    announced: BTreeMap<(u8, u8), BandPlan>,
    found: BTreeSet<u8>,
}

impl Glossary {
    pub fn new(context: &Context) -> Self {
        let mut given = BTreeMap::new();
        for (number, system) in (0..=u8::MAX).zip(context.systems.iter().flatten()) {
            given.extend(system.band_plans.iter().map(|&plan| ((number, plan.band), plan)));
        }

        Self {
            catalogues: context.catalogues.clone().unwrap_or_default(),
            radios: context.radios.clone(),
            given,
            announced: BTreeMap::new(),
            found: BTreeSet::new(),
        }
    }

    pub fn hear(&mut self, event: &Event) {
        match event.heard {
            Heard::SystemFound(_) => {
                self.found.insert(event.system);
                self.announced.retain(|&(system, _), _| system != event.system);
            }
            Heard::Message { message: Message::BandPlan { plan, home, .. }, certain: true, .. }
                if plan.is_plausible() =>
            {
                // One that names its home may be a neighbour's, so it only fills a gap.
                let key = (event.system, plan.band);
                if home.is_none() || !self.announced.contains_key(&key) {
                    self.announced.insert(key, plan);
                }
            }
            _ => {}
        }
    }

    /// Explains the numbers in the `wording` of something heard on `system`. What is in quotes is left alone.
    pub fn explain(&mut self, system: u8, wording: &str) -> Explained {
        let (plain, quoted) = wording.split_at(wording.find('"').unwrap_or(wording.len()));
        let has_channels = plain.contains("channel");
        let words: Vec<&str> = plain.split(' ').collect();

        let mut explained = Vec::new();
        let mut lacks_a_plan = false;
        let mut noun = None;
        for (place, &word) in words.iter().enumerate() {
            let bare = word.trim_end_matches([',', ':', ';']);
            // A radio's number in its home system is not its number here.
            let is_foreign = words[place + 1..].starts_with(&["of", "system"]);
            let number = bare.parse::<u32>().ok().filter(|_| !is_foreign);

            let mut better = None;
            if let (Some(noun), Some(number)) = (noun, number) {
                better = self.name(system, noun, number).map(|name| format!("{number} ({name})"));
            } else if let Some(channel) = channel(bare).filter(|_| has_channels) {
                better = self.locate(system, channel);
                lacks_a_plan |= better.is_none();
            }
            explained.push(better.map_or_else(|| word.to_owned(), |better| better + &word[bare.len()..]));

            let list_goes_on = number.is_some() && word.ends_with(',');
            if !(list_goes_on && plain.contains("s: ")) {
                noun = Noun::of(word);
            }
        }
        Explained { text: explained.join(" ") + quoted, lacks_a_plan }
    }

    fn locate(&self, system: u8, channel: Channel) -> Option<String> {
        let key = (system, channel.band());
        let (hertz, slot) = self.given.get(&key).or(self.announced.get(&key))?.locate(channel)?;

        let megahertz = hertz as f64 / 1e6;
        Some(match slot {
            Some(slot) => format!("{megahertz} MHz slot {slot}"),
            None => format!("{megahertz} MHz"),
        })
    }

    fn name(&mut self, system: u8, noun: Noun, number: u32) -> Option<String> {
        // The last catalogue serves all systems that are found.
        let is_found = self.found.contains(&system);
        let catalogue =
            if is_found { self.catalogues.last_mut() } else { self.catalogues.get_mut(usize::from(system)) };
        let listed = catalogue.and_then(|catalogue| {
            catalogue.refresh();
            match noun {
                Noun::Talkgroup => Some(catalogue.talkgroups.get(number)?.alpha_tag.clone()),
                Noun::Unit => catalogue.units.name(number),
            }
        });

        let alias = || match noun {
            Noun::Talkgroup => None,
            Noun::Unit => Some(self.radios.get()?.get(system, number)?.alias?.to_string()),
        };
        listed.filter(|name| !name.is_empty()).or_else(alias)
    }
}

/// The channel that is written `BAND-NUMBER`, unless it is the one that stands for none.
fn channel(word: &str) -> Option<Channel> {
    let (band, number) = word.split_once('-')?;
    let channel = Channel::new(band.parse().ok()?, number.parse().ok()?);
    (channel.to_string() == word && channel.0 != u16::MAX).then_some(channel)
}
