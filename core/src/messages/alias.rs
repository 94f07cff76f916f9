//! The alias of the talker at hand: Harris's, which Phase 1 sends seven characters at a time, or Motorola's.

use super::{Message, MotorolaAliasAssembler};
use crate::stream::{List, Text};

const PARTS: usize = 4;
const PART: usize = 7;

/// Joins the parts of a talker's alias. Keep one for each logical channel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AliasAssembler {
    talker: Option<u32>,
    parts: [Option<Text<PART>>; PARTS],
    motorola: MotorolaAliasAssembler,
}

impl AliasAssembler {
    /// Takes any message, and gives the alias as far as it is known whenever that message confirms or extends it.
    ///
    /// Nothing says how many parts there are, so a later answer may be longer and replaces an earlier one. A new
    /// talker discards the last one's parts. A Motorola alias is given only if it names the talker.
    pub fn push(&mut self, message: &Message) -> Option<Text<32>> {
        let alias = match *message {
            Message::Alias { text } => text,
            Message::AliasPart { part, text } => self.add(part.into(), text)?,
            Message::ObfuscatedAliasHeader { .. } | Message::ObfuscatedAliasBlock { .. } => {
                let alias = self.motorola.push(message)?;
                Some(alias.text).filter(|_| self.talker == Some(alias.id.unit))?
            }
            _ => {
                let talker = Some(message.voice_user()?.source?);
                if self.talker.is_some() && self.talker != talker {
                    self.parts = Default::default();
                }
                self.talker = talker;
                return None;
            }
        };
        Some(Text::new(alias.trim())).filter(|alias| !alias.is_empty())
    }

    /// Whether its aliases can be those of `source`. Another radio may have keyed up since, and said nothing.
    pub(crate) fn may_name(&self, source: Option<u32>) -> bool {
        self.talker.zip(source).is_none_or(|(talker, source)| talker == source)
    }

    /// The Harris link control messages that spell the first 28 characters of an ASCII `alias`: two parts at least.
    pub fn split(alias: &str) -> impl Iterator<Item = Message> {
        (0..alias.len().div_ceil(PART).clamp(2, PARTS)).map(|part| {
            let text = Text::<PART>::new(alias.get(part * PART..).unwrap_or_default());
            Message::AliasPart { part: part as u8, text: Text::new(text.trim_end()) }
        })
    }

    fn add(&mut self, index: usize, text: Text<PART>) -> Option<Text<32>> {
        let earlier = self.parts.get_mut(index)?.replace(text);
        if earlier.is_some_and(|earlier| earlier != text) {
            self.parts[index + 1..].fill(None);
        }
        let known = self.parts.iter().map_while(|part| *part);
        // A first part is the whole alias only if it comes round again with no second.
        let ready = match index {
            0 => earlier == Some(text) && self.parts[1..] == [None; PARTS - 1],
            _ => index < known.clone().count(),
        };
        let mut octets = List::<u8, { PARTS * PART }>::new();
        for part in known {
            octets.extend(part.bytes().chain([b' '; PART]).take(PART));
        }
        ready.then(|| Text::new(str::from_utf8(&octets).unwrap_or_default()))
    }
}
