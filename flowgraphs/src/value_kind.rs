//! Learning what a parameter's type takes, from what it asks of a deserialiser.

use std::{any::type_name, fmt};

use serde::{
    Serialize,
    de::{self, DeserializeOwned, Expected, Visitor},
};

use crate::Hertz;

/// What serde says that a `PathBuf` expects, which is all that tells one from a `String`.
pub(crate) const PATH: &str = "path string";

/// What a parameter takes, as its Rust type tells serde.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// A number that may have a fraction.
    Number,
    /// A whole number.
    Integer,
    /// A [`Hertz`](crate::Hertz).
    Frequency,
    /// `true` or `false`.
    Boolean,
    /// Any text.
    Text,
    /// One of a few names.
    Choice,
    /// A `PathBuf`.
    Path,
    /// An array.
    List,
    /// A struct or a map.
    Table,
    /// More than one of these.
    Any,
}

/// The kind of `T`, and its choices if it is one.
pub(crate) fn of<T: DeserializeOwned>() -> (Kind, &'static [&'static str]) {
    if [type_name::<Hertz>(), type_name::<Option<Hertz>>()].contains(&type_name::<T>()) {
        return (Kind::Frequency, &[]);
    }

    match T::deserialize(Listener) {
        Err(Request::Plain(kind)) => (kind, &[]),
        Err(Request::Variants(names)) if names.iter().all(|name| toml::Value::from(*name).try_into::<T>().is_ok()) => {
            (Kind::Choice, names)
        }
        _ => (Kind::Any, &[]),
    }
}

/// `value`, if it is a finite number.
pub(crate) fn number(value: impl Serialize) -> Option<f64> {
    let number: f64 = toml::Value::try_from(value).ok()?.try_into().ok()?;
    number.is_finite().then_some(number)
}

/// A deserialiser that gives no value, but fails with what it was asked for.
struct Listener;

#[derive(Debug, thiserror::Error)]
#[error("there is no value to read")]
enum Request {
    Plain(Kind),
    Variants(&'static [&'static str]),
}

impl de::Error for Request {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self::Plain(Kind::Any)
    }
}

macro_rules! requests {
    ($kind:ident: $($method:ident($($argument:ty),*)),*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* _: V) -> Result<V::Value, Request> {
            Err(Request::Plain(Kind::$kind))
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Listener {
    type Error = Request;

    requests!(Boolean: deserialize_bool());
    requests!(Number: deserialize_f32(), deserialize_f64());
    requests!(Integer: deserialize_i8(), deserialize_i16(), deserialize_i32(), deserialize_i64(), deserialize_i128());
    requests!(Integer: deserialize_u8(), deserialize_u16(), deserialize_u32(), deserialize_u64(), deserialize_u128());
    requests!(Text: deserialize_char(), deserialize_identifier());
    requests!(List: deserialize_seq(), deserialize_tuple(usize), deserialize_tuple_struct(&'static str, usize));
    requests!(List: deserialize_bytes(), deserialize_byte_buf());
    requests!(Table: deserialize_map(), deserialize_struct(&'static str, &'static [&'static str]));
    requests!(Any: deserialize_any(), deserialize_ignored_any());
    requests!(Any: deserialize_unit(), deserialize_unit_struct(&'static str));

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Request> {
        let is_path = (&visitor as &dyn Expected).to_string() == PATH;
        Err(Request::Plain(if is_path { Kind::Path } else { Kind::Text }))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Request> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Request> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Request> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Request> {
        Err(Request::Variants(variants))
    }
}
