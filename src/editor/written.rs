//! A file's own blocks and variables as they are written, for the page's forms.

use std::collections::BTreeMap;

use serde::Serialize;
use toml_edit::{Document, Item};

#[derive(Default)]
pub(super) struct Written {
    pub(super) blocks: BTreeMap<String, WrittenBlock>,
    pub(super) variables: BTreeMap<String, WrittenValue>,
}

#[derive(Serialize)]
pub(super) struct WrittenBlock {
    line: usize,
    pub(super) parameters: BTreeMap<String, WrittenValue>,
}

#[derive(Serialize)]
pub(super) struct WrittenValue {
    value: toml::Value,
    /// As it stands in the file, or else on one line.
    pub(super) toml: String,
}

impl Written {
    /// Nothing, if `text` is not TOML.
    pub(super) fn of(text: &str) -> Self {
        let Ok(document) = Document::parse(text) else { return Self::default() };
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let mut written = Self::default();

        if let Some(variables) = document.get("variables") {
            written.variables = values(variables, text);
        }
        if let Some(blocks) = document.get("blocks").and_then(Item::as_table_like) {
            for (name, block) in blocks.iter() {
                let start = blocks.key(name).and_then(|key| key.span()).map_or(0, |span| span.start);
                let line = 1 + line_ends.partition_point(|&end| end < start);

                let mut parameters = values(block, text);
                parameters.remove("type");
                written.blocks.insert(name.to_owned(), WrittenBlock { line, parameters });
            }
        }
        written
    }
}

fn values(table: &Item, text: &str) -> BTreeMap<String, WrittenValue> {
    let entries = table.as_table_like().into_iter().flat_map(|table| table.iter());
    entries.filter_map(|(key, item)| Some((key.to_owned(), value(item, text)?))).collect()
}

fn value(item: &Item, text: &str) -> Option<WrittenValue> {
    let is_dotted = item.as_table_like().is_some_and(|table| table.is_dotted());
    let toml = match item.as_value().and_then(|value| value.span()).filter(|_| !is_dotted) {
        Some(span) => text[span].to_owned(),
        None => item.clone().into_value().ok()?.to_string().trim().to_owned(),
    };
    Some(WrittenValue { value: toml.parse().ok()?, toml })
}
