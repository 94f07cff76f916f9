//! Which blocks of a graph run on threads of their own.

use std::{collections::BTreeSet, num::NonZero, thread};

use anyhow::Result;

use crate::{Parameters, carrier::SITE_FOLLOWER, check::Checked};

/// The threads that a site follower's `parameters` ask for.
pub(crate) fn count(parameters: &Parameters) -> Result<NonZero<usize>> {
    let cores = || thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN);
    Ok(NonZero::new(parameters.optional("threads")?.unwrap_or(1)).unwrap_or_else(cores))
}

impl Checked<'_> {
    /// Groups of blocks, each for one further thread: a site's radios are dealt out, with all that leads from each.
    pub(crate) fn apart(&self) -> Result<Vec<BTreeSet<String>>> {
        let mut apart = Vec::new();
        for site in self.nodes.iter().filter(|node| node.kind.name == SITE_FOLLOWER) {
            let threads = count(&site.parameters)?.get();
            if threads == 1 {
                continue;
            }

            let mut groups = vec![BTreeSet::new(); threads.min(site.feeds.len())];
            for (radio, &(last, _)) in site.feeds.iter().flatten().enumerate() {
                groups[radio % threads].extend(self.graph.leading_to(self.nodes[last].name));
            }

            // The follower reads spectra while they are in its core's cache. What comes after it waits on the disk.
            groups[0].insert(site.name.to_owned());
            apart.extend(groups);
        }
        Ok(apart)
    }
}
