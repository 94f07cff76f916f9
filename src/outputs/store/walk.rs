//! Finding what may be calls' records in the folder of recordings. No symbolic link is followed.

use std::{
    fs::ReadDir,
    path::{Path, PathBuf},
};

/// Deeper folders are not ours.
const DEEPEST: usize = 5;

/// The JSON files under `root`, but for hidden ones, in no order.
pub(in crate::outputs) fn records(root: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    Records(root.read_dir().into_iter().collect())
}

/// The folders that lead to the one being listed.
struct Records(Vec<ReadDir>);

impl Iterator for Records {
    type Item = PathBuf;

    fn next(&mut self) -> Option<PathBuf> {
        loop {
            let Some(Ok(entry)) = self.0.last_mut()?.next() else {
                self.0.pop();
                continue;
            };
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }

            let path = entry.path();
            match entry.file_type() {
                Ok(kind) if kind.is_dir() && self.0.len() <= DEEPEST => self.0.extend(path.read_dir()),
                Ok(kind) if kind.is_file() && path.extension().is_some_and(|end| end == "json") => return Some(path),
                _ => {}
            }
        }
    }
}
