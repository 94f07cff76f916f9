//! How the words of a search match names: without regard to case or accents, and numbers only whole.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// Further words of a search are ignored.
const MOST_WORDS: usize = 8;

/// `text` in lower case and without accents.
fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }

    let mut folded = String::new();
    for letter in text.nfkd().flat_map(char::to_lowercase) {
        // Unicode does not take these apart, but people type them so.
        match letter {
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' => folded.push('d'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            '’' => folded.push('\''),
            _ if is_combining_mark(letter) => {}
            _ => folded.push(letter),
        }
    }
    folded
}

/// The text in which [`needles`] are looked for: the names, then each run of digits in them between spaces.
pub fn haystack(names: &[&str]) -> String {
    let folded = fold(&names.join(" "));

    let mut haystack = format!(" {folded} ");
    for word in folded.split(' ').filter(|word| !is_number(word)) {
        for digits in word.split(|letter: char| !letter.is_ascii_digit()).filter(|run| !run.is_empty()) {
            haystack.push_str(digits);
            haystack.push(' ');
        }
    }
    haystack
}

/// What a [`haystack`] must contain to match each word of `query`.
pub fn needles(query: &str) -> Vec<String> {
    let needle = |word: &str| if is_number(word) { format!(" {word} ") } else { word.to_owned() };
    fold(query).split_whitespace().take(MOST_WORDS).map(needle).collect()
}

/// A text that sorts `Engine 2` before `engine 10`.
pub fn sort_key(name: &str) -> String {
    let letters: Vec<char> = fold(name).chars().collect();

    let mut key = String::new();
    for run in letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.push_str(&"0".repeat(10_usize.saturating_sub(run.len())));
        }
        key.extend(run);
    }
    key
}

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// `text` with nothing that a header, a file system or a spreadsheet would act on.
pub fn plain(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._".contains(letter);
    let letters = text.nfkd().filter(|&letter| !is_combining_mark(letter));
    let plain: String = letters.map(|letter| if is_plain(letter) { letter } else { '_' }).take(120).collect();

    plain.trim_start_matches(['-', '.']).to_owned()
}
