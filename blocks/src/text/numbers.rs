//! Numbers as spreadsheets write them.

/// A whole number, also when written `1,001`, `1.001`, `1 001`, `1001.0` or `="1001"`. `1.000` is ambiguous: `None`.
pub(super) fn whole(cell: &str) -> Option<i64> {
    let text = bare(cell);
    let (sign, digits) = text.strip_prefix(['-', '\u{2212}']).map_or((1, text), |digits| (-1, digits));
    let mut groups: Vec<&str> = digits.trim_start_matches('+').split(is_separator).collect();
    match groups[..] {
        [first, "000"] if first.len() <= 3 && digits.contains('.') => return None,
        [first, .., last]
            if matches!(last, "0" | "00") || first.len() > 3 && last.bytes().all(|digit| digit == b'0') =>
        {
            groups.pop();
        }
        _ => {}
    }
    let is_grouped = (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
    let number: u32 = (groups.len() == 1 || is_grouped).then(|| groups.concat().parse().ok())??;
    Some(sign * i64::from(number))
}

/// A number with a decimal point or a decimal comma.
pub(super) fn real(cell: &str) -> Option<f64> {
    bare(cell).replace(',', ".").parse().ok()
}

/// Without the marks that make a spreadsheet keep a cell as text.
pub(super) fn bare(cell: &str) -> &str {
    cell.trim_start_matches(['=', '\'']).trim_matches('"')
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || ",.'\u{2019}".contains(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_whole_numbers_and_refuses_doubtful_ones() {
        for cell in
            ["1001", "01001", "+1001", "1,001", "1.001", "1\u{a0}001", "1001.0", "1,001.00", "'1001", "=\"1001\""]
        {
            assert_eq!(whole(cell), Some(1001), "{cell}");
        }
        assert_eq!((whole("\u{2212}1"), whole("2,000")), (Some(-1), Some(2000)));
        for cell in ["", "1.000", "10.5", "3e9", "1,00,1", "99999999999", "--1"] {
            assert_eq!(whole(cell), None, "{cell}");
        }
    }
}
