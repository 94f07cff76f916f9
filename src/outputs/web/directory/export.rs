//! The talkgroups that have no name, as a list to fill in.

use anyhow::Result;

use super::{
    Directory, Subject,
    page::{Selection, Sort},
};
use crate::outputs::web::words;

/// `--talkgroups` ignores the last two. There is no `Hex`, since a spreadsheet takes `1E5` for a number.
const HEADER: [&str; 8] = ["Decimal", "Alpha Tag", "Mode", "Description", "Tag", "Category", "System", "Calls"];

impl Directory {
    /// A CSV file of the unnamed talkgroups, in order of their numbers.
    pub fn unnamed_talkgroups(&self, system: Option<String>) -> Result<Vec<u8>> {
        let selection = Selection {
            system,
            unnamed: true,
            sort: Sort::Number,
            ascending: true,
            limit: usize::MAX,
            ..Selection::default()
        };
        let (_, entries) = self.select(Subject::Talkgroups, &selection);

        let mut file = csv::Writer::from_writer(Vec::new());
        file.write_record(HEADER)?;

        // A list has no room for the larger numbers that other recorders' records may hold.
        for (key, entry) in entries.into_iter().filter(|(key, _)| key.number <= 0xFFFF) {
            let mode = match entry.encrypted {
                0 => "D",
                some if some < entry.calls => "De",
                _ => "DE",
            };
            file.serialize((key.number, "", mode, "", "", "", words::plain(&key.system), entry.calls))?;
        }
        Ok(file.into_inner()?)
    }
}
