//! The TOML parser's errors, in words for people.

use p25flow_blocks::text::toml_hint;

/// How alike an unknown key and a known one must be for a suggestion, from 0 to 1.
const LIKENESS: f64 = 0.8;

/// The line of `text` that `error` is about, and what is wrong there.
pub(super) fn explain(error: &toml::de::Error, text: &str) -> (usize, String) {
    let start = error.span().map_or(0, |span| span.start);
    let lines_before = text.as_bytes()[..start].iter().filter(|&&byte| byte == b'\n').count();

    let problem = reworded(error.message().trim());
    let hint = toml_hint(text.lines().nth(lines_before).unwrap_or_default());
    (lines_before + 1, format!("{problem}{hint}"))
}

fn reworded(message: &str) -> String {
    let Some((problem, expected)) = message.rsplit_once(", expected ") else { return message.to_owned() };

    if let Some(key) = problem.strip_prefix("unknown field ") {
        unknown_key(key, expected)
    } else if problem.starts_with("invalid type") || problem.starts_with("invalid value") {
        // The value is not quoted, since it may be a key in the wrong place.
        format!("this must be {}", in_words(expected))
    } else {
        message.to_owned()
    }
}

fn unknown_key(key: &str, expected: &str) -> String {
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let typed: String = key.trim_matches('`').to_lowercase().chars().take(64).collect();

    let likeness = |other: &str| strsim::jaro_winkler(&typed, other);
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match nearest.filter(|nearest| likeness(nearest) > LIKENESS) {
        Some(nearest) => format!("unknown key {key}; did you mean `{nearest}`?"),
        None => format!("unknown key {key}; this table takes {}", known.join(", ")),
    }
}

fn in_words(expected: &str) -> &str {
    match expected {
        "a string" | "path string" => "text in quotes",
        "a sequence" => "a list, as in [1, 2], or tables under a header in [[double brackets]]",
        "a boolean" => "true or false",
        "u32" | "i64" => "a whole number, without quotes or a sign",
        "f64" => "a number, without quotes",
        other if other.starts_with("struct") => "a table",
        other => other,
    }
}
