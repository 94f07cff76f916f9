//! Calls enter and leave the index here, and their labels' totals with them.

use std::{collections::HashMap, ops::ControlFlow};

use anyhow::Result;
use rusqlite::{Connection, OptionalExtension, Transaction, TransactionBehavior, params};

use super::{
    call::IndexedCall,
    label::Label,
    sieve::{self, HOUR_MS, Page, Place},
};

/// What a batch does to one label's totals.
#[derive(Default)]
struct Change {
    calls: i64,
    millis: i64,
    encrypted: i64,
    /// The start of the newest call that came, and of the newest that went.
    newest_added: i64,
    newest_removed: i64,
}

/// Changes that readers see all at once or not at all.
pub struct Batch<'a> {
    index: Transaction<'a>,
    changes: HashMap<u32, Change>,
}

impl<'a> Batch<'a> {
    pub fn begin(index: &'a mut Connection) -> Result<Self> {
        Ok(Self { index: index.transaction_with_behavior(TransactionBehavior::Immediate)?, changes: HashMap::new() })
    }

    /// Adds a call, in place of any with its id.
    pub fn add(&mut self, call: &IndexedCall) -> Result<()> {
        self.remove(call.id)?;

        let labels: Vec<u32> = call.labels.iter().map(|label| self.id_of(label)).collect::<Result<_>>()?;
        let mut page = Page::with_room(&self.index, call.start_ms)?;
        page.push(Place { start_ms: call.start_ms, id: call.id }, &labels);
        page.save(&self.index)?;

        let row = params![call.id, call.start_ms, call.millis, call.encrypted, page.number, call.path, call.shown];
        self.index.prepare_cached("INSERT INTO calls VALUES (?, ?, ?, ?, ?, ?, ?)")?.execute(row)?;

        for label in labels {
            let change = self.changes.entry(label).or_default();
            change.calls += 1;
            change.millis += call.millis as i64;
            change.encrypted += i64::from(call.encrypted);
            change.newest_added = change.newest_added.max(call.start_ms);
        }
        Ok(())
    }

    /// Takes out the call `id`, if there is one.
    pub fn remove(&mut self, id: i64) -> Result<()> {
        let mut select = self.index.prepare_cached("SELECT start, millis, encrypted, page FROM calls WHERE id = ?")?;
        let stored = select.query_row([id], |row| <(i64, i64, i64, i64)>::try_from(row)).optional()?;
        let Some((start_ms, millis, encrypted, page)) = stored else { return Ok(()) };

        self.index.prepare_cached("DELETE FROM calls WHERE id = ?")?.execute([id])?;

        let mut page = Page::load(&self.index, page)?;
        for label in page.remove(id) {
            let change = self.changes.entry(label).or_default();
            change.calls -= 1;
            change.millis -= millis;
            change.encrypted -= encrypted;
            change.newest_removed = change.newest_removed.max(start_ms);
        }
        page.save(&self.index)
    }

    /// The id of `label`, which is stored if it is new.
    fn id_of(&self, label: &Label) -> Result<u32> {
        let Label { kind, number, system, name, detail, category } = label;

        let mut select = self.index.prepare_cached(
            "SELECT id FROM labels WHERE (kind, number, system, name, detail, category) = (?, ?, ?, ?, ?, ?)",
        )?;
        let known = select.query_row(params![kind, number, system, name, detail, category], |row| row.get(0));
        if let Some(id) = known.optional()? {
            return Ok(id);
        }

        let mut insert = self.index.prepare_cached(
            "INSERT INTO labels (kind, number, system, name, detail, category, words) VALUES (?, ?, ?, ?, ?, ?, ?)",
        )?;
        Ok(insert.insert(params![kind, number, system, name, detail, category, label.words()])?.try_into()?)
    }

    pub fn commit(self) -> Result<()> {
        if !self.changes.is_empty() {
            let bereft = self.update_totals()?;
            self.find_newest_calls(bereft)?;
        }
        Ok(self.index.commit()?)
    }

    /// Gives the labels that have lost their newest call and still have others, with that call's start.
    fn update_totals(&self) -> Result<HashMap<u32, i64>> {
        let count = "UPDATE state SET changes = changes + 1 RETURNING changes";
        let changed: i64 = self.index.query_row(count, [], |row| row.get(0))?;

        let mut update = self.index.prepare_cached(
            "UPDATE labels SET calls = calls + ?1, millis = millis + ?2, encrypted = encrypted + ?3,
                last = iif(calls + ?1 > 0, max(last, ?4), 0), changed = ?5
             WHERE id = ?6 RETURNING last",
        )?;

        let mut bereft = HashMap::new();
        for (&label, change) in &self.changes {
            let values = params![change.calls, change.millis, change.encrypted, change.newest_added, changed, label];
            let last: i64 = update.query_row(values, |row| row.get(0))?;
            if last > 0 && last == change.newest_removed {
                bereft.insert(label, last);
            }
        }
        Ok(bereft)
    }

    /// Looks back through the sieve, once for all, for the newest call that each of these labels has left.
    fn find_newest_calls(&self, bereft: HashMap<u32, i64>) -> Result<()> {
        let Some(latest) = bereft.values().max() else { return Ok(()) };

        let mut newest: HashMap<u32, i64> = HashMap::new();
        let mut hour = None;
        sieve::scan(&self.index, 0..=latest / HOUR_MS, false, |page| {
            if newest.len() == bereft.len() && hour != Some(page.hour) {
                return Ok(ControlFlow::Break(()));
            }
            hour = Some(page.hour);

            for (place, labels) in Page::load(&self.index, page.number)?.calls() {
                for label in labels.into_iter().filter(|label| bereft.contains_key(label)) {
                    let last = newest.entry(label).or_default();
                    *last = place.start_ms.max(*last);
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;

        for (label, last) in newest {
            self.index.prepare_cached("UPDATE labels SET last = ? WHERE id = ?")?.execute(params![last, label])?;
        }
        Ok(())
    }

    /// Drops the labels that no call bears. They stay until then so that readers learn of their last change.
    pub fn drop_unused_labels(&self) -> Result<()> {
        if self.index.execute("DELETE FROM labels WHERE calls = 0", [])? > 0 {
            self.index.execute("UPDATE state SET generation = random()", [])?;
        }
        Ok(())
    }
}
