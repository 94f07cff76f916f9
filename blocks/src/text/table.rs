//! A list whose columns are found by their names.

use std::path::Path;

use super::{
    Warning, names,
    rows::{Dialect, Row, Rows},
};

/// How far down the header may be.
const HEADER_ROWS: usize = 100;
/// Warnings about one file, after which they are only counted.
const MOST_WARNINGS: usize = 1000;

/// The names that one column goes by, best first, in lower case and with only their letters and digits.
pub(super) type Names = &'static [&'static str];

/// The rows under a header, or of a list that has none, and where `N` wanted columns are.
pub(super) struct Table<'a, const N: usize> {
    rows: Rows<'a>,
    columns: [Option<usize>; N],
    header: Option<Vec<String>>,
}

/// The wanted cells of a row; `None` where the table lacks the column or the row stops short of it.
pub(super) type Cells<'a, const N: usize> = [Option<&'a str>; N];

/// `text` as each delimiter that it may have would split it. A spreadsheet's `sep=` line leaves only one.
pub(super) fn readings(text: &str, escapes: bool) -> Vec<Rows<'_>> {
    let first_line = text.lines().next().unwrap_or_default().trim_start_matches('"');
    let declared = first_line.split_at_checked(4).filter(|(key, _)| key.eq_ignore_ascii_case("sep="));
    let rows = |delimiter| Rows::new(text, Dialect { delimiter, escapes });
    match declared.and_then(|(_, value)| value.chars().next()) {
        Some(delimiter) => {
            let mut rows = rows(delimiter);
            rows.next();
            vec![rows]
        }
        None => [',', ';', '\t', '|'].map(rows).into(),
    }
}

/// Gives `take` the `cells`, with each name cut to its bound. The first cell is a number or a pattern, and stays whole.
fn take_bounded<const N: usize>(
    cells: Cells<N>,
    take: impl FnOnce(Cells<N>) -> Result<(), String>,
) -> Result<(), String> {
    let mut bounded = cells;
    for name in bounded[1..].iter_mut().flatten() {
        *name = names::cut(name);
    }

    take(bounded)?;
    cells[1..].iter().flatten().try_for_each(|name| names::check_length(name))
}

fn simplify(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

impl<'a, const N: usize> Table<'a, N> {
    /// Takes as the header the row that names the most `wanted` columns, the first `required` among them.
    /// A comment counts only if no other row does.
    pub fn find(readings: &[Rows<'a>], wanted: [Names; N], required: usize) -> Option<Self> {
        let (mut best, mut best_score) = (None, (false, 0));
        for mut rows in readings.iter().cloned() {
            for _ in 0..HEADER_ROWS {
                let Some(row) = rows.next() else { break };
                let names: Vec<String> = row.cells.iter().map(|cell| simplify(cell)).collect();
                let columns = wanted.map(|known| known.iter().find_map(|name| names.iter().position(|n| n == name)));
                let score = (!row.is_comment, columns.iter().flatten().count());
                if columns[..required].iter().all(Option::is_some) && score > best_score {
                    (best, best_score) = (Some(Self { rows: rows.clone(), columns, header: Some(row.cells) }), score);
                }
            }
        }
        best
    }

    /// A table whose first `N` columns are the wanted ones.
    pub fn headerless(rows: Rows<'a>) -> Self {
        Self { rows, columns: std::array::from_fn(Some), header: None }
    }

    /// Gives each row to `take`. A row that is malformed, or that `take` finds fault with, gets one warning.
    pub fn read(self, path: &Path, warnings: &mut Vec<Warning>, mut take: impl FnMut(Cells<N>) -> Result<(), String>) {
        let width = self.header.as_ref().map_or(usize::MAX, Vec::len);
        let (mut unreported, mut last_line) = (0, 0);
        let is_data = |row: &Row| !row.is_comment && Some(&row.cells) != self.header.as_ref();
        for row in self.rows.filter(is_data) {
            let outcome = match row.defect {
                Some(defect) => Err(format!("{defect}; row skipped")),
                None if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) => {
                    Err("it has more cells than the header, so quote any name that holds the separator; row skipped"
                        .into())
                }
                None => take_bounded(self.columns.map(|column| Some(row.cells.get(column?)?.as_str())), &mut take),
            };
            match outcome {
                Err(message) if warnings.len() < MOST_WARNINGS => {
                    warnings.push(Warning { path: path.to_owned(), line: row.line, message });
                }
                Err(_) => (unreported, last_line) = (unreported + 1, row.line),
                Ok(()) => {}
            }
        }
        if unreported > 0 {
            let message = format!("this is the last of {unreported} more bad rows");
            warnings.push(Warning { path: path.to_owned(), line: last_line, message });
        }
    }
}
