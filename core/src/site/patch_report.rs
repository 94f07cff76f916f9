//! Telling later stages when a patch changes.

use std::collections::{BTreeMap, BTreeSet};

use super::{Site, SiteSummary};
use crate::stream::{Heard, List};

/// The members that were last reported for each supergroup.
#[derive(Debug, Default)]
pub(super) struct PatchReport(BTreeMap<u16, List<u16, 32>>);

impl PatchReport {
    /// A [`Heard::Patch`] for each patch that has begun, changed or ended since the last call.
    pub(super) fn changes(&mut self, site: &Site, summary: &SiteSummary) -> Vec<Heard> {
        let mut supergroups: BTreeSet<u16> = self.0.keys().copied().collect();
        supergroups.extend(summary.patches.iter().map(|patch| patch.supergroup));

        let mut changes = Vec::new();
        for supergroup in supergroups {
            let members = site.patch_members(supergroup);
            let before = self.0.insert(supergroup, members).unwrap_or_default();
            if before != members {
                changes.push(Heard::Patch { supergroup, members });
            }
        }

        self.0.retain(|_, members| !members.is_empty());
        changes
    }
}
