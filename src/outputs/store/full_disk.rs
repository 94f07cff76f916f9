//! How much to delete early, to make room on a full disk.

use std::path::Path;

use p25flow_blocks::platform;

/// A disk is full when it has less free than this, and less than a twentieth of its size.
const RESERVE: u64 = 50_000_000;
/// After this many sweeps that gained no room, deleting is taken to be of no use.
const MOST_FUTILE: u32 = 3;
/// It is then tried once in this many, since some file systems free their space late.
const RETRY: u32 = 3600;

/// The bytes that must be freed for the disk not to be full. A file system that gives no size is never full.
pub(super) fn shortfall(root: &Path) -> u64 {
    platform::disk_space(root).map_or(0, |disk| RESERVE.min(disk.size / 20).saturating_sub(disk.free))
}

/// Spares the calls on a disk where deleting frees nothing, as when a snapshot holds the files.
#[derive(Default)]
pub(super) struct FullDisk {
    last_shortfall: u64,
    futile_sweeps: u32,
}

impl FullDisk {
    /// What this sweep should free, if the disk lacks `shortfall` bytes.
    pub(super) fn bytes_to_free(&mut self, shortfall: u64) -> u64 {
        let has_gained = shortfall == 0 || shortfall < self.last_shortfall;
        self.futile_sweeps = if has_gained { 0 } else { self.futile_sweeps.saturating_add(1) };
        self.last_shortfall = shortfall;

        let is_worth_trying = self.futile_sweeps <= MOST_FUTILE || self.futile_sweeps.is_multiple_of(RETRY);
        if is_worth_trying { shortfall } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deleting_that_gains_no_room_all_but_stops() {
        let mut disk = FullDisk::default();
        let tries = (0..2 * RETRY).filter(|_| disk.bytes_to_free(RESERVE) > 0).count();
        assert_eq!(tries, 3 + 2);

        assert_eq!(disk.bytes_to_free(RESERVE - 1), RESERVE - 1);
    }

    #[test]
    fn deleting_that_makes_room_goes_on() {
        let mut disk = FullDisk::default();
        for shortfall in [0, 900, 0, 900, 900, 400, 500].repeat(10) {
            assert_eq!(disk.bytes_to_free(shortfall), shortfall);
        }
    }
}
