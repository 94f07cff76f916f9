//! The lists that a recorder's parameters name.

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context, Result};
use p25flow_blocks::{
    recorder::{Catalogue, TalkgroupRange},
    text::{Talkgroups, UnitNames, logged, read_channels, tidy_name},
};

use crate::{Graph, Parameters, Registry};

impl Graph {
    /// Reads the catalogue of its `recorder`, if it has just one. A program that means to replace the lists during the
    /// run keeps a clone, and gives this in [`Context::catalogues`](crate::Context::catalogues).
    pub fn catalogue(&self, registry: &Registry) -> Result<Option<Catalogue>> {
        let checked = self.checked(registry)?;
        let recorders: Vec<_> = checked.nodes.iter().filter(|node| node.kind.name == "recorder").collect();
        let [recorder] = recorders[..] else { return Ok(None) };
        read(&recorder.parameters).map(Some).context(recorder.name.to_owned())
    }
}

pub(crate) fn read(parameters: &Parameters) -> Result<Catalogue> {
    let talkgroups = |key: &str| -> Result<_> {
        let ranges: Vec<TalkgroupRange> = parameters.optional(key)?.unwrap_or_default();
        Ok(TalkgroupRange::expand(&ranges))
    };

    let mut catalogue = Catalogue::default();
    catalogue.name = parameters.optional::<String>("system")?.map(|name| tidy_name("the system's name", &name));
    catalogue.allow = talkgroups("allow")?;
    catalogue.deny = talkgroups("deny")?;
    catalogue.private_calls = parameters.optional("private_calls")?;

    if let Some(path) = parameters.optional::<PathBuf>("talkgroups")? {
        catalogue.talkgroups = Arc::new(logged(Talkgroups::read(path)?));
    }
    if let Some(path) = parameters.optional::<PathBuf>("channels")? {
        catalogue.add_channels(logged(read_channels(path)?));
    }
    if let Some(path) = parameters.optional::<PathBuf>("units")? {
        catalogue.units = Arc::new(logged(UnitNames::read(path)?));
    }
    Ok(catalogue)
}
