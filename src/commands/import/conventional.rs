//! trunk-recorder's conventional P25 systems.

use p25flow_blocks::text::read_channels;

use super::Section;
use crate::settings::SystemSettings;

/// The system's channels and their names. An error finishes a sentence that begins with the system's name.
///
/// Its calls get the talkgroup numbers that trunk-recorder gives them, so that every list keeps its meaning.
pub(super) fn system(section: &mut Section) -> Result<SystemSettings, &'static str> {
    let mut system = SystemSettings::default();
    let has_list = section.filled_keys().any(|key| key.eq_ignore_ascii_case("channels"));
    system.channels = section.file("channelFile");

    match &system.channels {
        Some(_) if has_list => return Err("has both channels and a channelFile, which trunk-recorder refuses too"),
        Some(path) => {
            let rows = read_channels(path).map(|(rows, _warnings)| rows).unwrap_or_default();
            if rows.iter().any(|row| row.talkgroup.is_none()) {
                return Err("has a channel with no TG Number, by which its lists would know it");
            }
        }
        None => {
            let listed = section.frequencies("channels");
            system.conventional = listed.ok_or("needs a channelFile, or channels as a list of numbers")?;
            system.number_channels = true;
        }
    }
    Ok(system)
}
