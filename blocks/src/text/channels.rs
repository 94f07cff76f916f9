//! Lists of conventional channels, as trunk-recorder keeps them.

use std::{collections::BTreeSet, ops::Range, path::Path};

use p25flow_core::site::ConventionalChannel;

use super::{
    Decoded, Talkgroup, TextError, Warning, numbers, read_text,
    table::{self, Cells, Names, Table},
};

const COLUMNS: [Names; 9] = [
    &["frequency", "frequencyoutput", "frequencymhz", "frequencyhz", "freq"],
    &["tgnumber", "talkgroup", "decimal", "tgid"],
    &["alphatag", "alpha", "alias", "name"],
    &["description"],
    &["tag"],
    &["category", "group", "agencycategory"],
    &["nac"],
    &["tone", "ploutputtone"],
    &["enable", "enabled"],
];
const MEGAHERTZ: Range<f64> = 25.0..1000.0;

/// One row of a list of conventional channels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedChannel {
    /// Its frequency and NAC.
    pub channel: ConventionalChannel,
    /// The talkgroup under which its calls are filed, in place of the one that they are sent with.
    pub talkgroup: Option<u32>,
    /// What it is called, if the row says.
    pub names: Option<Talkgroup>,
}

impl ListedChannel {
    /// A channel with no names, which takes any NAC.
    pub fn new(frequency: u64, talkgroup: Option<u32>) -> Self {
        Self { channel: ConventionalChannel::new(frequency, None), talkgroup, names: None }
    }
}

/// Reads the enabled channels of a CSV file by its header's names. Each bad row gets a warning.
pub fn read_channels(path: impl AsRef<Path>) -> Result<(Vec<ListedChannel>, Vec<Warning>), TextError> {
    let path = path.as_ref();
    let Decoded { text, mut warnings } = read_text(path)?;
    let table = Table::find(&table::readings(&text, false), COLUMNS, 1).ok_or_else(|| {
        TextError::new(path, "no header names a Frequency column; add one such as TG Number,Frequency,NAC,Alpha Tag")
    })?;

    let mut channels: Vec<ListedChannel> = Vec::new();
    let mut frequencies = BTreeSet::new();
    let earlier_warnings = warnings.len();
    table.read(path, &mut warnings, |cells| {
        let Some(row) = row(cells).map_err(|problem| problem + "; row skipped")? else { return Ok(()) };
        let frequency = row.channel.frequency;
        if frequencies.insert(frequency) {
            channels.push(row);
        } else if !channels.contains(&row) {
            return Err(format!("{} MHz is already listed; row skipped", frequency as f64 / 1e6));
        }
        Ok(())
    });

    if channels.is_empty() {
        let remedy = match warnings.get(earlier_warnings) {
            Some(first) => format!("in line {}, {}", first.line, first.message),
            None => "add a row, or enable one".to_owned(),
        };
        return Err(TextError::new(path, format!("it has no channel to receive; {remedy}")));
    }
    Ok((channels, warnings))
}

/// `None` if the row is not enabled.
fn row(cells: Cells<9>) -> Result<Option<ListedChannel>, String> {
    let [frequency, number, alpha_tag, description, tag, category, nac, tone, enable] =
        cells.map(Option::unwrap_or_default);
    match &*enable.to_lowercase() {
        "" | "true" | "yes" | "1" => {}
        "false" | "no" | "0" => return Ok(None),
        _ => return Err(format!("Enable \"{enable:.40}\" is neither true nor false")),
    }

    let Some(hertz) = hertz(frequency) else {
        return Err(format!(
            "\"{frequency:.40}\" is not a frequency from 25 to 1000 MHz, written in full in MHz or Hz"
        ));
    };
    let talkgroup = match numbers::whole(number).map(u32::try_from) {
        Some(Ok(talkgroup)) => Some(talkgroup),
        _ if number.is_empty() => None,
        _ => return Err(format!("TG Number \"{number:.40}\" is not a whole number")),
    };

    // The tone is otherwise an analogue one.
    let tone_is_nac = tone.starts_with('$') || tone.to_uppercase().contains("NAC");
    let nac = access_code(if nac.is_empty() && tone_is_nac { tone } else { nac })?;

    let has_names = [alpha_tag, description, tag, category].iter().any(|name| !name.is_empty());
    let names = has_names.then(|| Talkgroup {
        alpha_tag: alpha_tag.to_owned(),
        description: description.to_owned(),
        tag: tag.to_owned(),
        category: category.to_owned(),
        ..Talkgroup::default()
    });
    Ok(Some(ListedChannel { channel: ConventionalChannel::new(hertz, nac), talkgroup, names }))
}

fn hertz(cell: &str) -> Option<u64> {
    // A spreadsheet's 8.51E+08 has lost the digits that matter.
    if cell.contains(['e', 'E']) {
        return None;
    }

    let megahertz = numbers::real(cell).filter(|megahertz| MEGAHERTZ.contains(megahertz));
    let hertz = megahertz.map(|megahertz| megahertz * 1e6).or(numbers::whole(cell).map(|hertz| hertz as f64))?;
    MEGAHERTZ.contains(&(hertz / 1e6)).then_some(hertz.round() as u64)
}

/// Three hex digits, also when written `$293`, `0x293` or `293 NAC`.
fn access_code(cell: &str) -> Result<Option<u16>, String> {
    if cell.is_empty() {
        return Ok(None);
    }

    let text = numbers::bare(cell).to_uppercase().replace("NAC", "");
    let digits = text.trim().trim_start_matches('$').trim_start_matches("0X");
    // A spreadsheet takes some for numbers.
    let digits = digits.strip_suffix(".0").unwrap_or(digits);
    match u16::from_str_radix(digits, 16) {
        Ok(nac @ ..=0xFFF) => Ok(Some(nac)),
        _ => Err(format!("NAC \"{cell:.40}\" is not three hex digits, such as 293")),
    }
}
