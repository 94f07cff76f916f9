//! Changing the keys of a TOML table, however it is written, so that its order and its comments stay.

use anyhow::{Context, Result};
use toml_edit::{Item, Key, RawString, TableLike, Value};

/// The spaces and comments in `raw`.
pub(super) fn written(raw: Option<&RawString>) -> &str {
    raw.and_then(RawString::as_str).unwrap_or_default()
}

fn keys(table: &mut Item) -> Result<&mut dyn TableLike> {
    table.as_table_like_mut().context("a table is written as something else; mend that in the text")
}

pub(super) fn set(table: &mut Item, key: &str, mut value: Value) -> Result<()> {
    value.decor_mut().clear();
    if let Some(Item::Value(old)) = keys(table)?.get_mut(key) {
        *value.decor_mut() = old.decor().clone();
        *old = value;
        return Ok(());
    }

    keys(table)?.remove(key);
    keys(table)?.insert(key, Item::Value(value));
    respace(table);
    Ok(())
}

/// Takes `key` out. The comments above it pass to the next key; if there is none, they are returned.
pub(super) fn remove(table: &mut Item, key: &str) -> Result<String> {
    let entries = keys(table)?;
    let next = key_after(entries, key);

    let mut comments = above(entries, key);
    entries.remove(key);

    if !comments.contains('#') {
        comments.clear();
    } else if let Some(next) = next {
        let joined = format!("{}{}", comments.trim_end_matches([' ', '\t']), above(entries, &next));
        match entries.get_key_value_mut(&next) {
            Some((_, Item::Table(table))) => table.decor_mut().set_prefix(joined),
            Some((mut key, _)) => key.leaf_decor_mut().set_prefix(joined),
            None => {}
        }
        comments.clear();
    }
    respace(table);
    Ok(comments)
}

/// A dotted key has no one line of its own, and is passed over.
fn key_after(table: &dyn TableLike, key: &str) -> Option<String> {
    let mut later = table.iter().skip_while(|(name, _)| *name != key).skip(1);
    later.find(|(_, item)| !is_dotted(item)).map(|(name, _)| name.to_owned())
}

fn is_dotted(item: &Item) -> bool {
    item.as_table_like().is_some_and(TableLike::is_dotted)
}

/// What is written between the line of `key` and the entry before it.
fn above(table: &dyn TableLike, key: &str) -> String {
    match table.get_key_value(key) {
        Some((_, Item::Table(inner))) if inner.is_dotted() => inner.iter().map(|(key, _)| above(inner, key)).collect(),
        Some((_, Item::Table(inner))) => written(inner.decor().prefix()).to_owned(),
        Some((key, _)) => written(key.leaf_decor().prefix()).to_owned(),
        None => String::new(),
    }
}

pub(super) fn rename(table: &mut Item, old: &str, new: &str) -> Result<()> {
    rearrange(table, |entries| {
        for (key, _) in entries.iter_mut().filter(|(key, _)| key.get() == old) {
            *key =
                Key::new(new).with_leaf_decor(key.leaf_decor().clone()).with_dotted_decor(key.dotted_decor().clone());
        }
    })
}

pub(super) fn move_to_front(table: &mut Item, first: &str) -> Result<()> {
    rearrange(table, |entries| entries.sort_by_key(|(key, _)| key.get() != first))?;
    respace(table);
    Ok(())
}

fn rearrange(table: &mut Item, change: impl FnOnce(&mut [(Key, Item)])) -> Result<()> {
    let old = keys(table)?;
    let pairs = old.iter().filter_map(|(name, _)| old.get_key_value(name));
    let mut entries: Vec<(Key, Item)> = pairs.map(|(key, item)| (key.clone(), item.clone())).collect();
    change(&mut entries);

    old.clear();
    for (key, item) in entries {
        match (&mut *table, item) {
            (Item::Table(table), item) => _ = table.insert_formatted(&key, item),
            (Item::Value(Value::InlineTable(table)), Item::Value(value)) => _ = table.insert_formatted(&key, value),
            _ => {}
        }
    }
    Ok(())
}

/// Evens the spaces of a table that is written on one line, whose ends have changed.
fn respace(table: &mut Item) {
    let Some(inline) = table.as_inline_table_mut() else { return };

    let mut bare = inline.clone();
    bare.decor_mut().clear();
    if !bare.to_string().contains('\n') {
        inline.fmt();
        inline.set_trailing("");
    }
}
