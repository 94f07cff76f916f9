//! Names for radios, by number or by pattern, as trunk-recorder keeps them.

use std::{
    collections::{HashMap, hash_map::Entry},
    path::Path,
};

use regex::bytes::{Regex, RegexBuilder};

use super::{
    Decoded, TextError, Warning, names, numbers, read_text,
    report::warn_of_no_rows,
    rows::Rows,
    table::{self, Names, Table},
};

const COLUMNS: [Names; 2] = [
    &["decimal", "dec", "unitid", "radioid", "rid", "uid", "id", "unit", "radio", "source"],
    &["alphatag", "name", "unitname", "alias", "unittag", "tag", "label", "description"],
];
const MOST_NAMES: usize = 500_000;
const MOST_PATTERNS: usize = 1000;
/// Bytes in a pattern as written, and in each of its compiled forms.
const LONGEST_PATTERN: usize = 256;
const LARGEST_COMPILED: usize = 1 << 15;
/// Rows that are looked at to find the delimiter of a list with no header.
const SAMPLE_ROWS: usize = 200;

/// Names for radios. The first row that matches a radio names it.
#[derive(Clone, Debug, Default)]
pub struct UnitNames {
    /// Each name, with the number of patterns that came before it.
    exact: HashMap<u32, (String, usize)>,
    /// Each pattern, with the name that its groups are put into.
    patterns: Vec<(Regex, String)>,
}

impl UnitNames {
    /// Reads rows of `NUMBER,NAME` or `/PATTERN/,NAME`, with or without a header. Each bad row gets a warning.
    pub fn read(path: impl AsRef<Path>) -> Result<(Self, Vec<Warning>), TextError> {
        let path = path.as_ref();
        let Decoded { text, mut warnings } = read_text(path)?;
        let mut names = Self::default();
        if let Some(table) = Table::find(&table::readings(&text, false), COLUMNS, 2) {
            table.read(path, &mut warnings, |[key, name]| names.add(key.unwrap_or_default(), name.unwrap_or_default()));
        } else if let Some(rows) = headerless_rows(&text) {
            let delimiter = rows.dialect.delimiter.to_string();
            Table::<8>::headerless(rows).read(path, &mut warnings, |cells| {
                let (key, name) = key_and_name(&cells.into_iter().flatten().collect::<Vec<_>>(), &delimiter);
                names.add(&key, names::cut(&name))?;
                names::check_length(&name)
            });
        } else if table::readings(&text, false).into_iter().all(|mut rows| rows.any(|row| !row.is_comment)) {
            return Err(TextError::new(path, "no row names a radio; write each as 1234567,Engine 1"));
        }

        if names.exact.is_empty() && names.patterns.is_empty() {
            warn_of_no_rows(path, &mut warnings);
        }
        Ok((names, warnings))
    }

    /// The name of the radio numbered `id`.
    pub fn name(&self, id: u32) -> Option<String> {
        let exact = self.exact.get(&id);
        let earlier = &self.patterns[..exact.map_or(self.patterns.len(), |&(_, count)| count)];
        let digits = id.to_string();
        let by_pattern = earlier.iter().find_map(|(pattern, template)| {
            let mut name = Vec::new();
            pattern.captures(digits.as_bytes())?.expand(template.as_bytes(), &mut name);
            Some(names::cut(str::from_utf8(&name).ok()?).to_owned())
        });
        by_pattern.or_else(|| exact.map(|(name, _)| name.clone()))
    }

    fn add(&mut self, key: &str, name: &str) -> Result<(), String> {
        let pattern = key.strip_prefix('/').and_then(|key| key.strip_suffix('/'));
        let added = match (pattern, numbers::whole(key)) {
            (Some(_), _) | (_, Some(0..=0xFF_FFFF)) if name.is_empty() => Err("it has no name".to_owned()),
            (Some(pattern), _) => self.add_pattern(pattern, name),
            (_, Some(id @ 0..=0xFF_FFFF)) => self.add_exact(id as u32, name),
            _ => Err(format!("\"{key:.40}\" is neither a decimal radio number up to 16777215 nor a /pattern/")),
        };
        added.map_err(|problem| problem + "; row skipped")
    }

    fn add_exact(&mut self, id: u32, name: &str) -> Result<(), String> {
        let is_full = self.exact.len() == MOST_NAMES;
        match self.exact.entry(id) {
            Entry::Occupied(first) if first.get().0 != name => Err(format!("radio {id} is already named")),
            Entry::Vacant(_) if is_full => Err(format!("a list may have at most {MOST_NAMES} names")),
            entry => {
                entry.or_insert((name.to_owned(), self.patterns.len()));
                Ok(())
            }
        }
    }

    fn add_pattern(&mut self, pattern: &str, name: &str) -> Result<(), String> {
        if self.patterns.len() == MOST_PATTERNS || pattern.len() > LONGEST_PATTERN {
            return Err(format!("a list may have at most {MOST_PATTERNS} patterns, of {LONGEST_PATTERN} bytes each"));
        }
        let mut builder = RegexBuilder::new(&format!("^(?:{pattern})$"));
        let built = builder.unicode(false).size_limit(LARGEST_COMPILED).dfa_size_limit(LARGEST_COMPILED).build();
        let regex = built.map_err(|error| {
            let message = error.to_string();
            format!("/{pattern:.40}/: {}", message.lines().last().unwrap_or_default().trim_end_matches('.'))
        })?;
        self.patterns.push((regex, brace_groups(name)));
        Ok(())
    }
}

/// The rows below any title, split at the delimiter that suits the most of them.
fn headerless_rows(text: &str) -> Option<Rows<'_>> {
    let is_entry =
        |cells: &[String]| cells.len() > 1 && (cells[0].starts_with('/') || numbers::whole(&cells[0]).is_some());
    let score = |rows: &Rows| {
        rows.clone().filter(|row| !row.is_comment).take(SAMPLE_ROWS).filter(|row| is_entry(&row.cells)).count()
    };
    let mut rows = table::readings(text, true).into_iter().rev().max_by_key(score).filter(|rows| score(rows) > 0)?;
    let is_title =
        |cells: &[String]| cells[0].starts_with(char::is_alphabetic) && cells[1..].iter().all(String::is_empty);
    while rows.clone().next().is_some_and(|row| row.is_comment || is_title(&row.cells)) {
        rows.next();
    }
    Some(rows)
}

/// Rejoins a pattern such as `/\d{2,3}/` that its delimiter split, and splits a row that uses another delimiter.
fn key_and_name(cells: &[&str], delimiter: &str) -> (String, String) {
    let key_end = cells.iter().position(|cell| cell.ends_with('/')).filter(|_| cells[0].starts_with('/')).unwrap_or(0);
    match (cells[..=key_end].join(delimiter), cells.get(key_end + 1)) {
        (key, Some(name)) => (key, (*name).to_owned()),
        // A tab has become a space by now.
        (row, None) => {
            let (key, name) = row.split_once([',', ' ']).unwrap_or((&row, ""));
            (key.to_owned(), name.trim().to_owned())
        }
    }
}

/// Writes `$1` as `${1}`, so that letters may follow it, and any other `$` as itself.
fn brace_groups(name: &str) -> String {
    let mut parts = name.split('$');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |template, part| {
        match part.split_at(part.find(|character: char| !character.is_ascii_digit()).unwrap_or(part.len())) {
            ("", rest) if rest.starts_with('{') => template + "$" + rest,
            ("", rest) => template + "$$" + rest,
            (group, rest) => template + "${" + group + "}" + rest,
        }
    })
}
