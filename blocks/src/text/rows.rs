//! Splits delimited text into rows of cells, with the csv crate's parser.
//!
//! Left to itself, that lets one stray quote swallow every row after it. So it is given a cell at a time, and a stray
//! quote costs only its own row.

use std::{borrow::Cow, cell::RefCell, rc::Rc};

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::printable;

/// Empty cells beyond this many are ignored; any others spoil their row.
const MOST_CELLS: usize = 256;
/// The most line breaks in one quoted cell.
const MOST_BREAKS: usize = 8;

/// Stand-ins for what a `\` protects, which the parser must not act on. No cell keeps a control character of its own.
const BACKSLASH: char = '\x01';
const QUOTE: char = '\x02';
const DELIMITER: char = '\x03';
/// Stands in for a delimiter of several bytes, since the parser takes only one.
const WIDE_DELIMITER: char = '\x04';
const STAND_INS: [char; 4] = [BACKSLASH, QUOTE, DELIMITER, WIDE_DELIMITER];

/// How cells are marked off.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub delimiter: char,
    /// Whether `\` protects a following `\`, quote or delimiter.
    pub escapes: bool,
}

impl Dialect {
    /// The delimiter that the parser sees.
    fn mark(self) -> char {
        if self.delimiter.is_ascii() { self.delimiter } else { WIDE_DELIMITER }
    }

    fn parser(self, quoting: bool) -> RefCell<Reader> {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(self.mark() as u8).terminator(Terminator::Any(b'\n')).quoting(quoting);
        RefCell::new(builder.build())
    }

    fn with_stand_ins(self, text: &str) -> Cow<'_, str> {
        let mut text = Cow::Borrowed(text);
        if text.contains(STAND_INS) {
            text = text.replace(STAND_INS, " ").into();
        }
        if self.escapes && text.contains('\\') {
            for (protected, stand_in) in [('\\', BACKSLASH), ('"', QUOTE), (self.delimiter, DELIMITER)] {
                text = text.replace(&format!("\\{protected}"), &stand_in.to_string()).into();
            }
        }
        if !self.delimiter.is_ascii() {
            text = text.replace(self.delimiter, &WIDE_DELIMITER.to_string()).into();
        }
        text
    }

    fn without_stand_ins(self, cell: &str) -> String {
        let restore = |character| match character {
            BACKSLASH => '\\',
            QUOTE => '"',
            DELIMITER | WIDE_DELIMITER => self.delimiter,
            // Text pasted from a web page brings no-break spaces.
            '\u{a0}' => ' ',
            other => other,
        };
        cell.chars().map(restore).collect()
    }
}

/// One row, which is not blank.
pub(super) struct Row {
    /// Its first line, counted from 1.
    pub line: usize,
    /// Trimmed and printable.
    pub cells: Vec<String>,
    pub is_comment: bool,
    /// Why the cells cannot be trusted.
    pub defect: Option<&'static str>,
}

/// A text, with the parsers for its cells.
struct Sheet<'a> {
    text: Cow<'a, str>,
    quoted: RefCell<Reader>,
    literal: RefCell<Reader>,
}

#[derive(Clone)]
pub(super) struct Rows<'a> {
    sheet: Rc<Sheet<'a>>,
    position: usize,
    line: usize,
    pub dialect: Dialect,
}

/// The cell at the start of `text`, and the bytes that it takes there. `None` if it runs over too many lines.
fn parse_cell(parser: &RefCell<Reader>, text: &str) -> Option<(String, usize)> {
    let mut parser = parser.borrow_mut();
    parser.reset();

    let mut cell = Vec::new();
    let mut length = 0;
    let mut breaks = 0;
    loop {
        let mut piece = [0; 256];
        let (outcome, taken, given) = parser.read_field(&text.as_bytes()[length..], &mut piece);
        length += taken;
        cell.extend(&piece[..given]);

        breaks += piece[..given].iter().filter(|&&byte| byte == b'\n').count();
        if breaks > MOST_BREAKS {
            return None;
        }

        if matches!(outcome, ReadFieldResult::Field { .. } | ReadFieldResult::End) {
            // What ends the cell has been taken too, unless that was the end of the text.
            let ending = usize::from(taken > 0);
            return Some((String::from_utf8_lossy(&cell).into_owned(), length - ending));
        }
    }
}

/// Whether a cell that opens with a quote also closes with one, and doubles all others.
fn is_well_quoted(written: &str) -> bool {
    let inner = written[1..].trim_end().strip_suffix('"');
    inner.is_some_and(|inner| !inner.replace("\"\"", "").contains('"'))
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let text = dialect.with_stand_ins(text);
        let sheet = Sheet { text, quoted: dialect.parser(true), literal: dialect.parser(false) };
        Self { sheet: Rc::new(sheet), position: 0, line: 1, dialect }
    }

    fn rest(&self) -> &str {
        &self.sheet.text[self.position..]
    }

    fn ends_cell(&self, character: char) -> bool {
        character == self.dialect.mark() || character == '\n'
    }

    /// The parser would take a quote after a space as text.
    fn skip_padding(&mut self) {
        let is_padding = |character: char| character.is_whitespace() && !self.ends_cell(character);
        let rest = self.rest().trim_start_matches(is_padding);
        self.position = self.sheet.text.len() - rest.len();
    }

    fn cell(&mut self, row: &mut Row) -> String {
        self.skip_padding();
        let rest = self.rest();
        if rest.chars().next().is_none_or(|character| self.ends_cell(character)) {
            return String::new();
        }

        let opens_quote = rest.starts_with('"') && !row.is_comment;
        let quoted = if opens_quote { parse_cell(&self.sheet.quoted, rest) } else { None };
        let (cell, length) = quoted.filter(|&(_, length)| is_well_quoted(&rest[..length])).unwrap_or_else(|| {
            let (cell, length) = parse_cell(&self.sheet.literal, rest).unwrap_or_default();
            if opens_quote && cell.matches('"').count() % 2 == 1 {
                row.defect = Some("a quote is not closed");
            }
            (cell, length)
        });

        self.position += length;
        self.line += cell.matches('\n').count();
        printable(&self.dialect.without_stand_ins(&cell)).trim().to_owned()
    }

    fn row(&mut self) -> Row {
        self.skip_padding();
        let is_comment = ["#", "//", "\"# "].iter().any(|mark| self.rest().starts_with(mark));
        let mut row = Row { line: self.line, cells: Vec::new(), is_comment, defect: None };

        loop {
            match self.cell(&mut row) {
                cell if row.cells.len() < MOST_CELLS => row.cells.push(cell),
                cell if !cell.is_empty() => row.defect = Some("it has too many cells"),
                _ => {}
            }

            let ending = self.rest().chars().next();
            self.position += ending.map_or(0, char::len_utf8);
            if ending != Some(self.dialect.mark()) {
                self.line += 1;
                return row;
            }
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        std::iter::from_fn(|| (!self.rest().is_empty()).then(|| self.row()))
            .find(|row| row.cells.iter().any(|cell| !cell.is_empty()))
    }
}
