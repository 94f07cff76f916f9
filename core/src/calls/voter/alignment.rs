//! Finding where one run of frames lies in another, by what they hold.

use std::{collections::BTreeMap, ops::Range};

/// Frames that must match, each of a kind of its own, before a shift is believed.
const LEAST_MATCHES: usize = 3;

/// What a frame is compared by.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) key: u64,
    /// Whether it is surely what was sent.
    pub(super) is_clean: bool,
}

/// The marks of a run of numbered frames, with holes.
#[derive(Debug)]
pub(super) struct Track {
    first: i64,
    marks: Vec<Option<Mark>>,
}

/// How two tracks compare where both have frames.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Comparison {
    pub(super) same: usize,
    /// Pairs that differ although both are clean.
    pub(super) different: usize,
}

impl Track {
    pub(super) fn new(places: Range<i64>, mark: impl Fn(i64) -> Option<Mark>) -> Self {
        Self { first: places.start, marks: places.map(mark).collect() }
    }

    fn get(&self, place: i64) -> Option<Mark> {
        *self.marks.get(usize::try_from(place - self.first).ok()?)?
    }

    fn marks(&self) -> impl Iterator<Item = (i64, Mark)> {
        (self.first..).zip(&self.marks).filter_map(|(place, mark)| Some((place, (*mark)?)))
    }

    /// The places of the frames that occur once. Silence and tones repeat, and so would match anywhere.
    fn landmarks(&self) -> BTreeMap<u64, i64> {
        let mut places = BTreeMap::new();
        for (place, mark) in self.marks() {
            places.entry(mark.key).and_modify(|only| *only = None).or_insert(Some(place));
        }
        places.into_iter().filter_map(|(key, place)| Some((key, place?))).collect()
    }

    /// Compares with `other`, moved by `shift`.
    pub(super) fn compare(&self, other: &Self, shift: i64) -> Comparison {
        let mut comparison = Comparison::default();
        for (place, theirs) in other.marks() {
            let Some(ours) = self.get(place + shift) else { continue };
            if ours.key == theirs.key {
                comparison.same += 1;
            } else if ours.is_clean && theirs.is_clean {
                comparison.different += 1;
            }
        }
        comparison
    }

    /// The one of `shifts` that lays `other` on the same frames here, if their content leaves no doubt.
    pub(super) fn find(&self, other: &Self, shifts: Range<i64>) -> Option<i64> {
        let ours = self.landmarks();
        let mut matches: BTreeMap<i64, usize> = BTreeMap::new();
        for (key, place) in other.landmarks() {
            if let Some(our_place) = ours.get(&key) {
                *matches.entry(our_place - place).or_default() += 1;
            }
        }

        let (&shift, &count) = matches.range(shifts).max_by_key(|(_, count)| **count)?;
        let is_sure = count >= LEAST_MATCHES && count > self.compare(other, shift).different;
        is_sure.then_some(shift)
    }
}
