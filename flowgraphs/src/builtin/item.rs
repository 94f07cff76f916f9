//! The kinds of item that a parameter can name.

use serde::{Deserialize, Serialize};

pub(super) const ITEMS: &str =
    "`sample`, `dibit`, `symbols`, `segment`, `codeword`, `event`, `bit`, `soft_bit` or `float`.";

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Item {
    Sample,
    Dibit,
    Symbols,
    Segment,
    Codeword,
    Event,
    Bit,
    SoftBit,
    Float,
}

/// Calls a generic function with the type that an [`Item`] names, after any types that are given.
macro_rules! for_item {
    ($item:expr, $($function:ident)::+ $(::<$known:ty>)? ($($argument:expr),*)) => {{
        use p25flow_core::stream;
        use $crate::builtin::item::Item;

        match $item {
            Item::Sample => $($function)::+::<$($known,)? futuresdr::num_complex::Complex32>($($argument),*),
            Item::Dibit => $($function)::+::<$($known,)? stream::Dibit>($($argument),*),
            Item::Symbols => $($function)::+::<$($known,)? stream::Symbols>($($argument),*),
            Item::Segment => $($function)::+::<$($known,)? stream::Segment>($($argument),*),
            Item::Codeword => $($function)::+::<$($known,)? stream::Codeword>($($argument),*),
            Item::Event => $($function)::+::<$($known,)? stream::Event>($($argument),*),
            Item::Bit => $($function)::+::<$($known,)? bool>($($argument),*),
            Item::SoftBit => $($function)::+::<$($known,)? stream::SoftBit>($($argument),*),
            Item::Float => $($function)::+::<$($known,)? f32>($($argument),*),
        }
    }};
}

pub(super) use for_item;
