//! How much CPU a stage may spend.

/// How much a stage may spend on refinements. It is lowered only while the computer falls behind a live radio.
///
/// A lower effort compares as less. See [`Stage::set_effort`](super::Stage::set_effort).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Effort {
    /// Nothing that a fair signal can do without.
    Least,
    /// No refinement that costs more than the rest of the receiver.
    Basic,
    /// The dearest refinements only where they gain most.
    Reduced,
    /// All that helps.
    #[default]
    Full,
}
