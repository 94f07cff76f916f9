//! Where `everything` stands among the systems.

use anyhow::{Result, ensure};

use super::SystemSettings;

/// Makes the last of `systems` stand for all that are found: the one that names no frequency, or else a new one.
pub(super) fn add(systems: &mut Vec<SystemSettings>) -> Result<()> {
    let open = systems.iter().position(|system| !system.has_frequencies()).unwrap_or(systems.len());
    ensure!(
        open + 1 >= systems.len(),
        "with `everything`, only the last [[system]] may have no frequencies; its lists then apply to all that is found"
    );
    systems.resize_with(open + 1, SystemSettings::default);

    let found = &mut systems[open];
    ensure!(
        found.openmhz.is_none() && found.broadcastify.is_none(),
        "OpenMHz and Broadcastify take one system each, not all that `everything` finds; \
         give that [[system]] its `control` or `conventional` frequencies"
    );
    ensure!(
        found.band_plan.is_none(),
        "a band plan belongs to one site, not to all that `everything` finds; give its `control` frequencies too"
    );
    found.is_everything = true;
    Ok(())
}
