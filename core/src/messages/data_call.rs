//! Grants and pages for packet data, of every form.

use serde::{Deserialize, Serialize};

use super::{Channel, Message};

/// Packet data that is about to be sent, from a grant or from the page before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DataCall {
    /// The downlink that will carry it. A page names none.
    pub channel: Option<Channel>,
    /// The radio, or the talkgroup if `group`.
    pub target: u32,
    /// Whether it is for a talkgroup, as only an obsolete form can say.
    pub group: bool,
    /// The radio's SNDCP context, in the forms that name one.
    pub nsapi: Option<u8>,
}

impl Message {
    /// The data call that this grants or pages for.
    pub fn data_call(&self) -> Option<DataCall> {
        let nsapi = |data_options: u8| data_options & 0xF;

        match *self {
            Self::DataGrant { data_options, channel, target, group, .. } if channel != Channel::NONE => {
                Some(DataCall { channel: Some(channel), target, group, nsapi: data_options.map(nsapi) })
            }
            Self::DataPage { data_options, target, .. } => {
                Some(DataCall { channel: None, target, group: false, nsapi: Some(nsapi(data_options)) })
            }
            _ => None,
        }
    }
}
