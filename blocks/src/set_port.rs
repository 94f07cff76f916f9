//! The message port `set`, through which a running block takes new parameter values.

use futuresdr::runtime::Pmt;
use p25flow_core::stream::{Change, ChangeError};
use serde_json::{Value, json};

/// The port's name.
pub(crate) const SET: &str = "set";

/// Hands each entry of `message` to `adjust`, and returns the reply: `Ok`, or what was wrong.
pub(crate) fn answer(message: Pmt, adjust: &mut dyn FnMut(&Change) -> Result<(), ChangeError>) -> Pmt {
    let entries = match message {
        Pmt::MapStrPmt(entries) => entries,
        Pmt::Finished => return Pmt::Ok,
        _ => return Pmt::InvalidValue,
    };

    let mut reply = Pmt::Ok;
    for (parameter, value) in entries {
        if let Err(error) = adjust(&Change::new(&parameter, from_pmt(value))) {
            warn(&error);
            reply = Pmt::String(error.to_string());
        }
    }
    reply
}

/// Logs a refusal, since most senders do not wait for the reply.
pub(crate) fn warn(error: &ChangeError) {
    tracing::warn!("a change was not made: {error}");
}

/// The message that asks for `change`.
pub(crate) fn message(change: &Change) -> Pmt {
    let value = to_pmt(change.value().unwrap_or_default());
    Pmt::MapStrPmt([(change.parameter().to_owned(), value)].into())
}

fn from_pmt(value: Pmt) -> Value {
    match value {
        Pmt::Bool(flag) => json!(flag),
        Pmt::String(text) => json!(text),
        Pmt::Usize(number) => json!(number),
        Pmt::Isize(number) => json!(number),
        Pmt::U32(number) => json!(number),
        Pmt::U64(number) => json!(number),
        Pmt::F32(number) => json!(number),
        Pmt::F64(number) => json!(number),
        Pmt::VecF32(numbers) => json!(numbers),
        Pmt::VecU64(numbers) => json!(numbers),
        Pmt::VecPmt(values) => values.into_iter().map(from_pmt).collect(),
        Pmt::MapStrPmt(entries) => entries.into_iter().map(|(key, value)| (key, from_pmt(value))).collect(),
        _ => Value::Null,
    }
}

fn to_pmt(value: Value) -> Pmt {
    match value {
        Value::Null => Pmt::Null,
        Value::Bool(flag) => Pmt::Bool(flag),
        Value::String(text) => Pmt::String(text),
        Value::Number(number) => match number.as_i64().and_then(|whole| whole.try_into().ok()) {
            Some(whole) => Pmt::Isize(whole),
            None => number.as_f64().map_or(Pmt::Null, Pmt::F64),
        },
        Value::Array(values) => Pmt::VecPmt(values.into_iter().map(to_pmt).collect()),
        Value::Object(entries) => {
            Pmt::MapStrPmt(entries.into_iter().map(|(key, value)| (key, to_pmt(value))).collect())
        }
    }
}
