//! Putting advice in the terms that the user has at hand.
//!
//! Messages are written with the flags of `trunk`. Who runs a settings or flowgraph file needs its keys instead.

use std::{path::Path, sync::OnceLock};

use p25flow_flowgraphs::Graph;

/// By block type, the flags that are parameters of the same name.
const PARAMETERS: &[(&str, &[&str])] = &[
    ("source", &["rate", "center", "format", "channel", "gain", "ppm"]),
    ("resampler", &["offset"]),
    ("site_follower", &["control", "conventional", "band-plan", "everything", "data"]),
    ("recorder", &["out", "talkgroups", "units", "allow", "deny"]),
];

static WORDING: OnceLock<Wording> = OnceLock::new();

struct Wording {
    /// Each term, and what to say for it.
    terms: Vec<(String, String)>,
    /// Follows a message that had any of them.
    place: String,
}

/// Speaks of the keys of the settings file at `path`, in place of those `flags` that are not on the command line.
pub fn use_settings<'a>(path: &Path, flags: impl Iterator<Item = &'a str>) {
    let typed: Vec<String> = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let is_typed = |flag: &str| typed.iter().any(|word| word.split('=').next() == Some(flag));

    let mut terms = Vec::new();
    for name in flags {
        let flag = format!("--{name}");
        let key = if name == "system" { "name".to_owned() } else { name.replace('-', "_") };
        if !is_typed(&flag) {
            terms.push((flag, format!("`{key}`")));
        }
    }
    _ = WORDING.set(Wording { terms, place: format!(" (in {})", path.display()) });
}

/// Speaks of the parameters of `graph`, which was read from `path`.
pub fn use_flowgraph(path: &Path, graph: &Graph) {
    let mut terms = Vec::new();
    for (kind, flags) in PARAMETERS {
        let blocks: Vec<&str> = graph.blocks().filter(|(_, other)| other == kind).map(|(name, _)| name).collect();
        for flag in *flags {
            let parameter = flag.replace('-', "_");
            let term = match blocks[..] {
                [block] => format!("`{block}.{parameter}`"),
                _ => format!("the {kind}'s `{parameter}`"),
            };
            terms.push((format!("--{flag}"), term));
        }
    }

    let is_users = path.is_file();
    let place = if is_users { format!(" (in {}, or with --set)", path.display()) } else { " (with --set)".to_owned() };
    _ = WORDING.set(Wording { terms, place });
}

/// Speaks of a command's flags, in place of the parameters that it sets from them.
pub fn use_flags(parameters_and_flags: &[(&str, &str)]) {
    let owned = |&(parameter, flag): &(&str, &str)| (parameter.to_owned(), flag.to_owned());
    let is_typed = |parameter: &str| std::env::args_os().any(|word| word.to_string_lossy().contains(parameter));
    let terms = parameters_and_flags.iter().filter(|(parameter, _)| !is_typed(parameter)).map(owned).collect();
    _ = WORDING.set(Wording { terms, place: String::new() });
}

/// `message` in the user's terms.
pub fn apply(message: &str) -> String {
    let Some(wording) = WORDING.get() else { return message.to_owned() };

    let reword = |word: &str| {
        let bare = word.trim_end_matches([',', ';', ':']);
        match wording.terms.iter().find(|(term, _)| term == bare) {
            Some((_, better)) => format!("{better}{}", &word[bare.len()..]),
            None => word.to_owned(),
        }
    };
    let reworded = message.split(' ').map(reword).collect::<Vec<_>>().join(" ");
    if reworded == message { reworded } else { reworded + &wording.place }
}
