//! Pieces of the one-line form of a message.

use std::fmt::{self, Display};

use super::{Channel, GroupChannel};

pub(super) fn flag(text: &'static str, set: bool) -> &'static str {
    if set { text } else { "" }
}

pub(super) fn group(supergroup: bool) -> &'static str {
    if supergroup { "supergroup" } else { "talkgroup" }
}

/// The label and the value, or nothing.
pub(super) fn labelled(label: &'static str, value: Option<impl Display>) -> impl Display {
    fmt::from_fn(move |f| value.as_ref().map_or(Ok(()), |value| write!(f, "{label}{value}")))
}

pub(super) fn list(items: impl Iterator<Item = impl Display> + Clone) -> impl Display {
    fmt::from_fn(move |f| {
        let mut items = items.clone();
        let Some(first) = items.next() else { return f.write_str("none") };
        write!(f, "{first}")?;
        items.try_for_each(|item| write!(f, ", {item}"))
    })
}

pub(crate) fn hex(octets: &[u8]) -> impl Display {
    fmt::from_fn(move |f| octets.iter().try_for_each(|octet| write!(f, "{octet:02X}")))
}

/// A system or a NAC, as they are always written.
pub(super) fn three_digits(number: u16) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{number:03X}"))
}

/// A channel in a field that may name none.
pub(super) fn channel(channel: Channel) -> impl Display {
    fmt::from_fn(move |f| if channel == Channel::NONE { f.write_str("none") } else { channel.fmt(f) })
}

pub(super) fn call(call: &GroupChannel, supergroup: bool) -> impl Display {
    fmt::from_fn(move |f| {
        write!(f, "{} {} on channel {}", group(supergroup), call.talkgroup, call.channel)?;
        call.options.map_or(Ok(()), |options| write!(f, " ({options})"))
    })
}

pub(super) fn patched(active: bool, members: &[u16], units: &[u32]) -> impl Display {
    let verb = if active { "holds" } else { "drops" };
    fmt::from_fn(move |f| match (members, units) {
        ([], []) if !active => f.write_str("is deleted"),
        (_, []) => write!(f, "{verb} talkgroups: {}", list(members.iter())),
        _ => write!(f, "{verb} units: {}", list(units.iter())),
    })
}

pub(super) fn outcome(result: u8) -> &'static str {
    ["accepted", "failed", "denied", "refused"][usize::from(result & 3)]
}

pub(super) fn queue_reason(reason: u8) -> impl Display {
    const NAMES: &[(u16, &str)] =
        &[(0x10, "caller busy"), (0x20, "target busy"), (0x30, "group active"), (0x40, "no channel free")];
    named(NAMES, "reason", reason.into())
}

const DENY_REASONS: &[(u16, &str)] = &[
    (0x10, "caller invalid"),
    (0x11, "caller not allowed"),
    (0x20, "target invalid"),
    (0x21, "target not allowed"),
    (0x2F, "target refused"),
    (0x30, "group invalid"),
    (0x31, "group not allowed"),
    (0x40, "invalid dialling"),
    (0x41, "telephone number not allowed"),
    (0x42, "telephone network invalid"),
    (0x50, "call timed out"),
    (0x51, "ended by the telephone"),
    (0x52, "ended by the radio"),
    (0x5F, "pre-empted"),
    (0x60, "no access to this site"),
    (0x67, "talkers collided"),
    (0x77, "push-to-talk refused"),
    (0xF0, "options invalid"),
    (0xF1, "protection option invalid"),
    (0xF2, "duplex option invalid"),
    (0xF3, "mode option invalid"),
    (0xFF, "not supported"),
];

pub(super) fn deny_reason(reason: u8) -> impl Display {
    named(DENY_REASONS, "reason", reason.into())
}

pub(super) fn is_deny_reason(reason: u8) -> bool {
    DENY_REASONS.iter().any(|(known, _)| *known == u16::from(reason))
}

pub(super) fn answer(answer: u8) -> impl Display {
    named(&[(0x20, "proceed"), (0x21, "deny"), (0x22, "wait")], "answer", answer.into())
}

pub(super) fn time_of_day(seconds: u32) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{:02}:{:02}:{:02} UTC", seconds / 3600, seconds / 60 % 60, seconds % 60))
}

pub(super) fn regroup_function(function: u16) -> impl Display {
    named(&[(0x200, "regroup"), (0x201, "end of regroup")], "regroup function", function)
}

pub(super) fn function(function: u16) -> impl Display {
    named(&[(0, "radio check"), (0x7D, "detach"), (0x7E, "uninhibit"), (0x7F, "inhibit")], "function", function)
}

pub(super) fn algorithm(algorithm: u8) -> impl Display {
    const NAMES: &[(u16, &str)] = &[
        (0x81, "DES-OFB"),
        (0x82, "two-key triple DES"),
        (0x83, "three-key triple DES"),
        (0x84, "AES-256"),
        (0x85, "AES-128"),
        (0x88, "AES-CBC"),
        (0x89, "AES-128-OFB"),
        (0x9F, "DES-XL"),
        (0xA0, "DVI-XL"),
        (0xA1, "DVP-XL"),
        (0xAA, "ADP"),
        (0xAF, "AES-256-GCM"),
    ];
    named(NAMES, "algorithm", algorithm.into())
}

fn named(names: &'static [(u16, &str)], noun: &'static str, code: u16) -> impl Display {
    fmt::from_fn(move |f| match names.iter().find(|(known, _)| *known == code) {
        Some((_, name)) => f.write_str(name),
        None => write!(f, "{noun} {code:02X}"),
    })
}
