//! What a settings file says of an upload service.

use p25flow_blocks::recorder::TalkgroupRange;
use serde::{Deserialize, Serialize};

use super::{Secret, one_or_many::one_or_many};

/// A `[system.rdio]`, `[system.openmhz]` or `[system.broadcastify]` table. `Id` is how the service names a system.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Account<Id: Default> {
    pub url: Option<Secret>,
    pub key: Option<Secret>,
    pub system: Option<Id>,
    /// Upload only these talkgroups.
    #[serde(deserialize_with = "one_or_many")]
    pub allow: Vec<TalkgroupRange>,
    /// Do not upload these talkgroups.
    #[serde(deserialize_with = "one_or_many")]
    pub deny: Vec<TalkgroupRange>,
    /// Whether the aliases that were sent over the air are uploaded. They are unless this says no.
    pub aliases: Option<bool>,
}
