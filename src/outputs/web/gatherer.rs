//! Watching the wires from which the Live view's plots are made.

use std::collections::BTreeMap;

use p25flow_blocks::runtime::{CarrierId, Watch};
use p25flow_core::stream::Symbols;

use super::{
    plots::{self, Fresh},
    shared::Shared,
};

/// While there is one, the radios' samples and each carrier's symbols are kept.
pub(super) struct Gatherer {
    radios: Vec<Option<Watch>>,
    /// For each carrier, or for the graph outside any, its blocks of symbols and whether each is an equaliser.
    symbols: BTreeMap<Option<CarrierId>, Vec<(Watch, bool)>>,
}

fn watch(shared: &Shared, carrier: Option<&CarrierId>, block: &str) -> Option<Watch> {
    let site = carrier.map(|carrier| carrier.site.as_str());
    let output = shared.outputs.all.iter().find(|output| output.block == block && output.site.as_deref() == site)?;
    Some(shared.monitor.wires().watch(carrier, block, &output.port))
}

impl Gatherer {
    pub(super) fn new(shared: &Shared) -> Self {
        let radios = shared.diagram.band_blocks().into_iter().map(|block| watch(shared, None, block)).collect();
        Self { radios, symbols: BTreeMap::new() }
    }

    /// What has come since the last time.
    pub(super) fn take(&mut self, shared: &Shared) -> Fresh {
        self.follow_carriers(shared);

        let mut fresh = Fresh::default();
        for radio in &mut self.radios {
            let recent = radio.as_mut().and_then(Watch::take);
            fresh.samples.push(recent.map(|recent| recent.items).unwrap_or_default());
        }

        for (carrier, watches) in &mut self.symbols {
            let frequency = carrier.as_ref().map(|carrier| carrier.frequency);
            for (watch, is_after) in watches {
                let Some(recent) = watch.take::<Symbols>() else { continue };
                if let Some(run) = recent.new_items().iter().find(|run| plots::is_whole(run)) {
                    let runs = fresh.runs.entry(frequency).or_default();
                    runs[usize::from(*is_after)].get_or_insert_with(|| Box::new(*run));
                }
            }
        }
        fresh
    }

    fn follow_carriers(&mut self, shared: &Shared) {
        let open = shared.monitor.wires().carriers();
        self.symbols.retain(|carrier, _| carrier.as_ref().is_none_or(|carrier| open.contains(carrier)));

        for carrier in open.into_iter().map(Some).chain([None]) {
            self.symbols.entry(carrier).or_insert_with_key(|carrier| {
                let watch_one = |(block, is_after)| Some((watch(shared, carrier.as_ref(), block)?, is_after));
                shared.diagram.symbol_blocks().filter_map(watch_one).collect()
            });
        }
    }
}
