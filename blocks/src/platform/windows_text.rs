//! Windows' rules for names, paths and commands. They need no system call, so every system tests them.

use std::borrow::Cow;

const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "conin$", "conout$"];
const NUMBERED_DEVICES: [&str; 2] = ["com", "lpt"];
/// The endings of what Windows runs, loads or follows, unasked or on a double click.
const RUN_ENDINGS: &str = "exe com bat cmd scr pif msi msc dll cpl chm jar py pyw pyd pth ps1 psm1 vbs vbe js jse wsf hta \
    lnk url scf reg";

const NO_DRIVER: &str = "the radio lacks the WinUSB driver; install that for it with Zadig (for a dongle, on \
    \"Bulk-In, Interface (Interface 0)\"), and plug the radio in again";
const TAKEN: &str = "another program has the radio open; close it, or choose another radio (p25flow devices)";

/// `name` with `_` for each character that no file may have, and after the name of a device.
pub fn legal_name(name: &str) -> String {
    let kept = name.trim_end_matches(['.', ' ']);
    let is_banned = |c: char| c < ' ' || r#"<>:"/\|?*"#.contains(c);
    let mut legal = kept.replace(is_banned, "_") + &"_".repeat(name.len() - kept.len());

    // An ending does not help: NUL.txt is the device too.
    let stem = legal.split('.').next().unwrap_or_default().trim_end();
    if is_device(&stem.to_lowercase()) {
        legal.insert(stem.len(), '_');
    }
    legal
}

fn is_device(stem: &str) -> bool {
    let unnumbered = stem.strip_suffix(|c: char| c.is_ascii_digit() || "¹²³".contains(c));
    DEVICES.contains(&stem) || unnumbered.is_some_and(|name| NUMBERED_DEVICES.contains(&name))
}

/// `text` in lower case, as far as that names the same file.
pub(super) fn fold_case(text: &str) -> String {
    let fold = |c: char| c.to_lowercase().find(|lower| lower.to_uppercase().eq([c])).unwrap_or(c);
    text.chars().map(fold).collect()
}

/// Whether a file with this `ending` is run. `also` has further ones, as `PATHEXT` does.
pub(super) fn is_run(ending: &str, also: &str) -> bool {
    let mut endings = RUN_ENDINGS.split(' ').chain(also.split([';', '.']).filter(|other| !other.is_empty()));
    endings.any(|other| other.eq_ignore_ascii_case(ending))
}

/// Backslashes are kept, and a single quote counts only at the start of a word, so that any path can be written.
pub fn split_command(line: &str) -> Option<Vec<String>> {
    let mut words = Vec::new();
    let mut word: Option<String> = None;
    let mut quote = None;

    for c in line.chars() {
        if quote == Some(c) {
            quote = None;
        } else if quote.is_none() && (c == '"' || c == '\'' && word.is_none()) {
            quote = Some(c);
            word.get_or_insert_default();
        } else if quote.is_none() && c.is_whitespace() {
            words.extend(word.take());
        } else {
            word.get_or_insert_default().push(c);
        }
    }

    words.extend(word);
    quote.is_none().then_some(words)
}

/// The line that [splits](split_command) into `words`, which it has given.
pub fn join_command(words: &[&str]) -> String {
    let quoted = |word: &&str| match word.rsplit_once('"') {
        Some((before, after)) => format!("'{before}\"'\"{after}\""),
        None if word.is_empty() || word.starts_with('\'') || word.contains(char::is_whitespace) => {
            format!("\"{word}\"")
        }
        None => (*word).to_owned(),
    };
    words.iter().map(quoted).collect::<Vec<_>>().join(" ")
}

/// Explorer copies a path as `"C:\temp\new.csv"`, which to TOML has a tab and a new line in it. Such text gets its
/// backslashes doubled. Lines keep their numbers.
pub fn with_pasted_paths(text: &str) -> Cow<'_, str> {
    let mut mended = String::new();
    let mut rest = text;

    while let Some(start) = rest.find(['"', '\'', '#']) {
        let (before, from) = rest.split_at(start);
        mended += before;

        let length = match pasted_path(from) {
            Some(path) => {
                mended += &path.replace('\\', r"\\");
                path.len()
            }
            None => {
                let length = length_of_text_or_comment(from);
                mended += &from[..length];
                length
            }
        };
        rest = &from[length..];
    }
    (mended + rest).into()
}

/// The start of `text`, with both its quotes, if that has a backslash which is meant as one.
fn pasted_path(text: &str) -> Option<&str> {
    let (line, _) = text.strip_prefix('"')?.split_once('\n').unwrap_or((&text[1..], ""));
    let (content, after) = line.split_once('"')?;

    // Anything else after it shows that this quote is an escaped one.
    let is_whole = after.trim_start().chars().next().is_none_or(|next| ",]}#".contains(next));

    let is_unicode = |rest: &str| {
        let digits = rest.strip_prefix('u').and_then(|rest| rest.get(..4));
        digits.is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
    };
    // A backslash at the very end may escape the quote, so it shows nothing, unless it ends a bare drive.
    let lone = content.replace(r"\\", "");
    let inner = lone.strip_suffix('\\').filter(|rest| !rest.ends_with(':')).unwrap_or(&lone);
    let has_lone_backslash = !inner.split('\\').skip(1).all(is_unicode);
    (is_whole && has_lone_backslash).then(|| &text[..content.len() + 2])
}

/// The bytes of the string or the comment that `text` starts with.
fn length_of_text_or_comment(text: &str) -> usize {
    let opening = [r#"""""#, "'''"].into_iter().find(|marks| text.starts_with(marks)).unwrap_or(&text[..1]);
    let closing = if opening == "#" { "\n" } else { opening };

    let mut places = text.char_indices().skip(opening.len());
    while let Some((place, c)) = places.next() {
        if text[place..].starts_with(closing) {
            return place + closing.len();
        }
        if c == '\\' && opening.starts_with('"') {
            places.next();
        }
    }
    text.len()
}

/// Goes by the words of nusb's errors, which every driver passes on.
pub fn usb_obstacle(error: &str) -> Option<&'static str> {
    const LACKS_DRIVER: [&str; 4] = ["incompatible driver", "determine driver", "winusb d", "path for winusb"];
    if LACKS_DRIVER.iter().any(|words| error.contains(words)) {
        return Some(NO_DRIVER);
    }

    // WinUSB lets one program at a time open a device.
    (error.contains("failed to open device") || error.contains("permission")).then_some(TAKEN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_legal_and_legal_ones_stay() {
        let illegal = ["CON", "nul.txt", "Com1", "lpt² .x", "north.", "a: b ", "x.toml::$DATA", "what?"];
        let legal = ["CON_", "nul_.txt", "Com1_", "lpt²_ .x", "north_", "a_ b_", "x.toml__$DATA", "what_"];
        assert_eq!(illegal.map(legal_name), legal);

        for name in legal.into_iter().chain(["console", "com10", "my.con", ".uploads", "Zürich", ""]) {
            assert_eq!(legal_name(name), name);
        }
    }

    #[test]
    fn a_command_keeps_its_backslashes_and_comes_back_from_its_words() {
        let line = r#""C:\Program Files\x\" C:\Users\O'Brien\a.py 'b c' "" --to="d e" '{"k": 1}' "'f""#;
        let words = [r"C:\Program Files\x\", r"C:\Users\O'Brien\a.py", "b c", "", "--to=d e", r#"{"k": 1}"#, "'f"];
        assert_eq!(split_command(line).unwrap(), words);
        assert_eq!(split_command(&join_command(&words)).unwrap(), words);
        assert_eq!(split_command(r#"say "hello"#), None);
    }

    #[test]
    fn a_pasted_path_has_its_backslashes_doubled() {
        for path in [r"C:\temp\new.csv", r"C:\Users\Bo's\#1", r"lists\units.csv", r"\\nas\calls", r"D:\calls\", r"D:\"]
        {
            let line =
                |path: &str| format!("a = 'x' # it's\r\nb = [\"{path}\", \"{path}\"] # \"\\t\"\r\nc = \"{path}\"");
            assert_eq!(with_pasted_paths(&line(path)), line(&path.replace('\\', r"\\")));
        }
    }

    #[test]
    fn text_that_is_escaped_as_toml_asks_is_left_alone() {
        let values =
            [r#""C:\\temp\\""#, r#"'"C:\temp"'"#, r#""say \"C:\\x\" now""#, r#""Z\u00fcrich""#, "\"\"\"a\\\n b\"\"\""];
        for value in values.into_iter().chain([r#""join --by \",\"""#, "\"open", "\"", "'", "#"]) {
            let text = format!("key = {value}\nnext = 1");
            assert_eq!(with_pasted_paths(&text), text);
        }
    }

    #[test]
    fn case_is_folded_only_where_the_name_stays_the_same() {
        assert_eq!(fold_case(r"C:\ZÜRICH\İzmir ß"), r"c:\zürich\İzmir ß");
    }

    #[test]
    fn programs_are_known_by_their_endings() {
        assert!(is_run("EXE", "") && is_run("rb", ".COM;.RB"));
        assert!(!is_run("wav", ".COM;.PY") && !is_run("", ".COM;.PY"));
    }

    #[test]
    fn a_dongle_without_its_driver_is_sent_to_zadig() {
        let remedy = |error| usb_obstacle(error).unwrap_or_default();
        assert!(remedy("usb error: incompatible driver is installed for this interface").contains("Zadig"));
        assert!(remedy("claiming: usb error: could not determine driver for interface").contains("Zadig"));
        assert!(remedy("usb error: failed to open device (error 5)").contains("another program"));
        assert_eq!(remedy("endpoint stalled"), "");
    }
}
