//! Reading a message back from JSON, where a fuller form shares the name of a plain one.

use serde::{Deserialize, Deserializer, de::Error};
use serde_json::Value;

use super::{Message, catalogue::ByVariant};

/// The shared name, a field that only the fuller form has, and that form's variant.
const FULLER_FORMS: [(&str, &str, &str); 2] =
    [("location", "quality", "fix"), ("emergency_alarm", "cause", "alarm_with_cause")];

impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut json = Value::deserialize(deserializer)?;

        for (name, field, variant) in FULLER_FORMS {
            if json["name"] == name && json.get(field).is_some() {
                json["name"] = variant.into();
            }
        }

        ByVariant::deserialize(json).map_err(D::Error::custom)
    }
}
