//! The notation of the catalogue.

/// Declares [`Message`], its `Display`, `Kind`, from which a layout gets a blank message to fill, and `ByVariant`.
///
/// [`Message`]: super::Message
macro_rules! messages {
    (
        $(#[$about:meta])*
        pub enum Message {
            $($(#[$doc:meta])* $variant:ident { $($field:ident: $type:ty),* } => ($($line:tt)*),)*
        }
    ) => {
        $(#[$about])*
        pub enum Message {
            $($(#[$doc])* $variant { $($field: $type),* },)*
        }

        /// Deserialises a [`Message`] whose `name` is that of its variant.
        #[derive(Deserialize)]
        #[serde(remote = "Message", tag = "name", rename_all = "snake_case")]
        pub(super) enum ByVariant {
            $($variant { $($field: $type),* },)*
        }

        /// A variant of [`Message`] without its fields.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(super) enum Kind {
            $($variant,)*
        }

        impl Kind {
            pub(super) fn of(message: &Message) -> Self {
                match message {
                    $(Message::$variant { .. } => Self::$variant,)*
                }
            }

            pub(super) fn blank(self) -> Message {
                match self {
                    $(Self::$variant => Message::$variant { $($field: Default::default()),* },)*
                }
            }
        }

        impl fmt::Display for Message {
            #[expect(unused_variables, reason = "a line leaves out the minor fields")]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match *self {
                    $(Self::$variant { $($field),* } => write!(f, $($line)*),)*
                }
            }
        }
    };
}
pub(super) use messages;
