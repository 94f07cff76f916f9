//! Talkgroups as users list them: one by one, or in ranges.

use std::{collections::BTreeSet, str::FromStr};

use serde::{Deserialize, Serialize};

/// A talkgroup, or a run of them written `"100-199"` with both ends in it.
///
/// ```
/// use p25flow_blocks::recorder::TalkgroupRange;
///
/// let listed = ["7".parse()?, "100-102".parse()?];
/// assert_eq!(TalkgroupRange::expand(&listed), [7, 100, 101, 102].into());
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct TalkgroupRange {
    first: u32,
    last: u32,
}

impl TalkgroupRange {
    /// Every talkgroup in `ranges`.
    pub fn expand(ranges: &[Self]) -> BTreeSet<u32> {
        let mut sorted = ranges.to_vec();
        sorted.sort_by_key(|range| range.first);

        // Each starts where the others have left off, so that a list of wide ranges costs no more than one.
        let mut talkgroups = BTreeSet::new();
        for range in sorted {
            let reached = talkgroups.last().copied().unwrap_or(0);
            talkgroups.extend(range.first.max(reached)..=range.last);
        }
        talkgroups
    }
}

impl From<u32> for TalkgroupRange {
    fn from(talkgroup: u32) -> Self {
        Self { first: talkgroup, last: talkgroup }
    }
}

impl FromStr for TalkgroupRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |part: &str| {
            let mistake =
                || format!("{text:?} is no talkgroup; write a number such as 101, or a range such as 100-199");
            part.trim().parse::<u32>().map_err(|_| mistake())
        };
        let Some((first, last)) = text.split_once(['-', '\u{2013}']) else { return number(text).map(Self::from) };

        let first = number(first)?;
        let last = number(last)?;
        if first > last {
            return Err(format!("the range {first}-{last} runs backwards; write {last}-{first}"));
        }
        if last > u16::MAX.into() {
            return Err(format!("the range {first}-{last} is too long; talkgroups end at {}", u16::MAX));
        }
        Ok(Self { first, last })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "write a talkgroup such as 101, or a range such as \"100-199\"")]
enum Written {
    Number(u32),
    Text(String),
}

impl TryFrom<Written> for TalkgroupRange {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        match written {
            Written::Number(talkgroup) => Ok(talkgroup.into()),
            Written::Text(text) => text.parse(),
        }
    }
}

impl From<TalkgroupRange> for Written {
    fn from(TalkgroupRange { first, last }: TalkgroupRange) -> Self {
        if first == last { Self::Number(first) } else { Self::Text(format!("{first}-{last}")) }
    }
}
