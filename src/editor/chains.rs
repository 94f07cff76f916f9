//! The chains under `connect`: adding and cutting links so that they still read as a person would write them.

use std::fmt;

use p25flow_flowgraphs::outline;
use serde::{Deserialize, Serialize};
use toml_edit::{Array, Value};

use super::tables::written;

/// A chain is not made longer than this many characters.
const LONGEST: usize = 100;
const NEW_LINE: &str = "\n    ";

/// One end of a link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct End {
    pub(super) block: String,
    /// `None` means the block's only port on that side.
    pub(super) port: Option<String>,
}

impl End {
    /// Reads `block` or `block.port`.
    pub(super) fn parse(text: &str) -> Self {
        let (block, port) = text.split_once('.').map_or((text, None), |(block, port)| (block, Some(port)));
        Self { block: block.trim().to_owned(), port: port.map(|port| port.trim().to_owned()) }
    }

    /// Whether both may mean one port.
    pub(super) fn meets(&self, other: &Self) -> bool {
        self.block == other.block && (self.port.is_none() || other.port.is_none() || self.port == other.port)
    }

    /// Whether it is on the block `name`, or within that sub-graph.
    pub(super) fn is_on(&self, name: &str) -> bool {
        self.block.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

impl From<&outline::End> for End {
    fn from(end: &outline::End) -> Self {
        Self { block: end.block.clone(), port: end.port.clone() }
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.block)?;
        self.port.iter().try_for_each(|port| write!(f, ".{port}"))
    }
}

fn spell(ends: &[End]) -> String {
    ends.iter().map(End::to_string).collect::<Vec<_>>().join(" > ")
}

/// Splits what stands between two chains into the rest of the first one's line, and all after it.
fn split_gap(gap: &str) -> (&str, &str) {
    gap.split_at(gap.find('\n').unwrap_or(0))
}

pub(super) struct Chains<'a>(pub(super) &'a mut Array);

impl Chains<'_> {
    /// Removes each link that is `unwanted`. Returns whether there was one.
    pub(super) fn cut(&mut self, unwanted: impl Fn(&End, &End) -> bool) -> bool {
        let mut has_cut = false;
        for index in (0..self.0.len()).rev() {
            let ends = self.ends(index);
            let mut pieces: Vec<&[End]> = ends.chunk_by(|from, to| !unwanted(from, to)).collect();
            if pieces.len() < 2 {
                continue;
            }

            has_cut = true;
            pieces.retain(|piece| piece.len() > 1);
            match pieces.split_first() {
                Some((first, rest)) => {
                    self.replace(index, first);
                    rest.iter().rev().for_each(|piece| self.insert(index + 1, piece));
                }
                None => self.remove(index),
            }
        }
        has_cut
    }

    /// Adds a link: to the chains that end at `from` and start at `to` where it can, and else as one of its own.
    pub(super) fn link(&mut self, from: &End, to: &End) {
        let chains: Vec<Vec<End>> = (0..self.0.len()).map(|index| self.ends(index)).collect();
        let mut joined = vec![from.clone(), to.clone()];

        // Only the ends of a chain may name ports.
        let fits = |chain: &[End], joined: &[End]| spell(chain).len() + spell(joined).len() <= LONGEST;
        let leads_in = |chain: &Vec<End>| from.port.is_none() && chain.last() == Some(from) && fits(chain, &joined);
        let before = chains.iter().position(leads_in);
        if let Some(before) = before {
            joined.splice(..1, chains[before].clone());
        }

        let leads_on = |&index: &usize| {
            let may_go = before.is_none_or(|before| before != index && !self.has_comment(index));
            may_go && to.port.is_none() && chains[index].first() == Some(to) && fits(&chains[index], &joined)
        };
        let after = (0..chains.len()).find(leads_on);
        if let Some(after) = after {
            joined.extend_from_slice(&chains[after][1..]);
        }

        match before.or(after) {
            Some(index) => self.replace(index, &joined),
            None => {
                let feeder = chains.iter().rposition(|chain| chain.iter().any(|end| end.block == from.block));
                self.insert(feeder.map_or(chains.len(), |index| index + 1), &joined);
            }
        }
        if let Some((_, after)) = before.zip(after) {
            self.remove(after);
        }
    }

    /// Puts `block` into the link from `from` to `to`. Returns whether there is one.
    pub(super) fn put_between(&mut self, from: &End, to: &End, block: &End) -> bool {
        for index in 0..self.0.len() {
            let mut ends = self.ends(index);
            if let Some(place) = ends.array_windows().position(|[a, b]| a.meets(from) && b.meets(to)) {
                ends.insert(place + 1, block.clone());
                self.replace(index, &ends);
                return true;
            }
        }
        false
    }

    pub(super) fn respell(&mut self, change: impl Fn(&mut End)) {
        for index in 0..self.0.len() {
            let old = self.ends(index);
            let mut new = old.clone();
            new.iter_mut().for_each(&change);

            if new != old {
                self.replace(index, &new);
            }
        }
    }

    fn ends(&self, index: usize) -> Vec<End> {
        let chain = self.0.get(index).and_then(Value::as_str);
        chain.into_iter().flat_map(|chain| chain.split('>')).map(End::parse).collect()
    }

    fn replace(&mut self, index: usize, ends: &[End]) {
        self.0.replace(index, spell(ends));
    }

    fn insert(&mut self, index: usize, ends: &[End]) {
        self.gather_trailing();
        if self.0.is_empty() {
            self.0.set_trailing_comma(true);
            if !self.gap(0).contains('\n') {
                self.0.set_trailing("\n");
            }
        }

        let model = if self.0.is_empty() { NEW_LINE.to_owned() } else { self.gap(index.saturating_sub(1)) };
        let indent = model.rfind('\n').map_or(" ", |at| &model[at..]);
        let gap = self.gap(index);
        let (comment, rest) = split_gap(&gap);
        let indent = if comment.contains('#') && indent == " " { NEW_LINE } else { indent };

        let chain = Value::from(spell(ends)).decorated(format!("{comment}{indent}"), "");
        self.0.insert_formatted(index, chain);
        self.set_gap(index + 1, rest);
    }

    /// Its comments stay where it was.
    fn remove(&mut self, index: usize) {
        self.gather_trailing();
        let before = self.gap(index);
        let mut after = self.gap(index + 1);
        let is_last = index + 1 == self.0.len();

        let removed = self.0.remove(index);
        let before_comma = written(removed.decor().suffix());
        if before_comma.contains('#') {
            after.insert_str(0, before_comma);
        }

        let (comment, _) = split_gap(&after);
        let joined = if comment.contains('#') {
            format!("{before}{}", after.trim_start())
        } else if before.contains('#') && after.contains('\n') {
            format!("{}{after}", before.trim_end())
        } else if before.contains('#') || !is_last && !after.contains('\n') {
            before
        } else {
            after
        };
        self.set_gap(index, &joined);
    }

    fn has_comment(&self, index: usize) -> bool {
        let suffix = self.0.get(index).map_or("", |chain| written(chain.decor().suffix()));
        [split_gap(&self.gap(index)).1, suffix, split_gap(&self.gap(index + 1)).0].concat().contains('#')
    }

    /// With no comma after it, the last chain holds what stands before the bracket. This gives that to the array.
    fn gather_trailing(&mut self) {
        let length = self.0.len();
        if let Some(last) = self.0.iter_mut().last() {
            let suffix = written(last.decor().suffix()).to_owned();
            last.decor_mut().set_suffix("");
            self.set_gap(length, &(suffix + &self.gap(length)));
        }
    }

    /// The spaces and comments before the chain at `index`, or before the closing bracket.
    fn gap(&self, index: usize) -> String {
        let raw = self.0.get(index).map_or(Some(self.0.trailing()), |chain| chain.decor().prefix());
        written(raw).to_owned()
    }

    fn set_gap(&mut self, index: usize, gap: &str) {
        match self.0.get_mut(index) {
            Some(chain) => chain.decor_mut().set_prefix(gap),
            None => self.0.set_trailing(gap),
        }
    }
}
