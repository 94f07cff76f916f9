//! Users' text files, saved in the ways that people save them.

use std::{fs, path::PathBuf};

use p25flow_blocks::text::{Talkgroups, TextError, UnitNames, Warning, read_band_plans, read_text};
use p25flow_core::messages::BandPlan;

fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(PathBuf) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("list.csv"), bytes).unwrap();
    read(folder.path().join("list.csv"))
}

fn lines(warnings: &[Warning]) -> Vec<usize> {
    warnings.iter().map(|warning| warning.line).collect()
}

fn refusal<T: std::fmt::Debug>(bytes: impl AsRef<[u8]>, read: fn(PathBuf) -> Result<T, TextError>) -> String {
    with_file(bytes, read).unwrap_err().to_string()
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_text() {
    let clean = "rate = 1\nname = \"Montréal – 1\"\n";
    for ending in ["\n", "\r\n", "\r"] {
        let bare = clean.replace('\n', ending);
        let marked = format!("\u{feff}{bare}");
        let mut files: Vec<Vec<u8>> = Vec::new();
        for text in [&bare, &marked] {
            files.push(text.clone().into_bytes());
            files.extend([u16::to_le_bytes, u16::to_be_bytes].map(|unit| text.encode_utf16().flat_map(unit).collect()));
        }
        files.extend(
            [u32::to_le_bytes, u32::to_be_bytes].map(|unit| marked.chars().flat_map(|c| unit(c.into())).collect()),
        );
        for file in files {
            let decoded = with_file(file, read_text).unwrap();
            assert_eq!((&*decoded.text, decoded.warnings.len()), (clean, 0));
        }
        let decoded = with_file(encoding_rs::WINDOWS_1252.encode(&bare).0, read_text).unwrap();
        assert_eq!((&*decoded.text, lines(&decoded.warnings)), (clean, vec![2]));
        assert!(decoded.warnings[0].to_string().contains("list.csv:2: "));
    }
}

#[test]
fn one_stray_byte_spoils_no_other_letter() {
    let decoded = with_file(b"\xc3\xa9 \xeb \xc3\xa7\0.", read_text).unwrap();
    assert_eq!((&*decoded.text, lines(&decoded.warnings)), ("é ë ç\0.", vec![1]));
}

#[test]
fn what_is_not_text_is_refused() {
    assert!(refusal(vec![b'a'; (16 << 20) + 1], read_text).contains("16 MiB"));
    assert!(refusal(b"PK\x03\x04", read_text).contains("save it as CSV"));
    assert!(refusal(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03", read_text).contains("not text"));
    assert!(
        with_file("", |path| read_text(path.with_extension("gone"))).unwrap_err().to_string().contains("no such file")
    );
    assert!(with_file("", |path| read_text(path.parent().unwrap())).unwrap_err().to_string().contains("folder"));
}

const TALKGROUPS: &str = "Decimal,Hex,Alpha Tag,Mode,Description,Tag,Category,Priority
101,65,Fire 1,De,\"Fire, \"\"main\"\"\",Fire Dispatch,Comté,-1
1001,3e9,PD 2,T,Police; east,Law Tac,City,
";

#[test]
fn a_talkgroup_list_reads_the_same_however_it_is_laid_out() {
    let (clean, _) = with_file(TALKGROUPS, Talkgroups::read).unwrap();
    let fire = clean.get(101).unwrap();
    assert_eq!(
        [&fire.alpha_tag, &fire.mode, &fire.description, &fire.tag, &fire.category],
        ["Fire 1", "De", "Fire, \"main\"", "Fire Dispatch", "Comté"]
    );
    assert_eq!((fire.priority, clean.get(1001).unwrap().priority, clean.get(102)), (-1, 1, None));

    let shuffled = "PRIORITY;category;alpha_tag;DECIMAL;mode;tag;description;Notes
-1;Comté;Fire 1;101;De;Fire Dispatch;Fire, \"main\";
;City;PD 2;1.001;T;Law Tac;\"Police; east\";\"two\nlines\"";
    for text in [
        shuffled.to_owned(),
        format!("sep=;\n{shuffled}"),
        shuffled.replace(';', "\t").replace("Police\t", "Police;"),
        format!("Talkgroup\nCounty, exported today\n\n{TALKGROUPS}"),
        format!("#{TALKGROUPS}"),
        TALKGROUPS.replace('\n', "\n\n# 102,66,\"Off\n,,,\n"),
        TALKGROUPS.replace(",De,", " , De , ").replace('\n', ",,\n"),
        TALKGROUPS.replace(",City,", ",City"),
        TALKGROUPS.replace(' ', "\u{a0}"),
        TALKGROUPS.repeat(2),
    ] {
        assert_eq!(with_file(&text, Talkgroups::read).unwrap(), (clean.clone(), vec![]), "{text}");
    }
}

#[test]
fn a_bad_row_gets_one_warning_and_costs_no_other() {
    let text =
        "Decimal,Alpha Tag,Priority\n\nabc,A,x\n2,\"Open,1\n3,\"C\x1b[0m\",1\n70000,D\n5,E,high\n3,Again\n7,F,G,1\n8,H";
    let (list, warnings) = with_file(text, Talkgroups::read).unwrap();
    assert_eq!(lines(&warnings), [3, 4, 6, 7, 8, 9]);
    let names: Vec<_> = list.iter().map(|(id, talkgroup)| (id, &*talkgroup.alpha_tag)).collect();
    assert_eq!(names, [(3, "C [0m"), (5, "E"), (8, "H")]);

    let (_, warnings) = with_file(format!("Decimal\n{}", "x\n".repeat(1500)), Talkgroups::read).unwrap();
    assert_eq!((warnings.len(), &*warnings[1000].message), (1001, "this is the last of 500 more bad rows"));
}

#[test]
fn another_kind_of_list_is_refused_as_what_it_is() {
    let sites = "RFSS,Site Dec,Site Hex,Site NAC,Description,County Name,Frequencies\n1,1,1,3A1,Hill,Lake,851.0125c\n";
    assert!(refusal(sites, Talkgroups::read).contains("a list of sites"));
    assert!(refusal("101,65,D,Fire\n", Talkgroups::read).contains("Decimal column"));
    assert!(refusal("just some words\n", UnitNames::read).contains("no row names a radio"));
    assert!(refusal(TALKGROUPS, read_band_plans).contains("TABLEID"));
}

#[test]
fn the_first_row_that_matches_a_whole_number_names_a_unit() {
    let clean = "7001,Chief\n/70(\\d)1/,E$1a $\n7011,Hidden\n\"/8{2,3}/\",Eights\n9,\"Lee, J\"\n";
    for text in [
        clean.to_owned(),
        clean.replace("\\d", "\\\\d").replace("\"/8{2,3}/\"", "/8{2,3}/").replace("\"Lee, J\"", "Lee\\, J"),
        clean.replace("1,C", "1\tC"),
        clean.replace("1,", "1;").replace("/,", "/;").replace("\",", "\";").replace("9,", "9;"),
        format!("County radios\n# a comment\n{clean}"),
        format!("Radio ID,Name\n{clean}"),
        "ALIAS\tdecimal\nChief\t7001\nE$1a $\t/70(\\d)1/\nEights\t/8{2,3}/\nLee, J\t9".to_owned(),
    ] {
        let (units, warnings) = with_file(&text, UnitNames::read).unwrap();
        let names = [7001, 7011, 888, 9, 17_011, 8888].map(|id| units.name(id).unwrap_or_default());
        assert_eq!(
            (names, warnings),
            (["Chief", "E1a $", "Eights", "Lee, J", "", ""].map(String::from), vec![]),
            "{text}"
        );
    }
}

#[test]
fn bad_units_are_skipped_with_a_warning() {
    let (units, warnings) =
        with_file("1,A\n/(/,B\n2\n16777216,C\n1,D\n/(\\d{999}){999}/,E\n3,F", UnitNames::read).unwrap();
    assert_eq!(
        (lines(&warnings), units.name(1), units.name(3)),
        (vec![2, 3, 4, 5, 6], Some("A".into()), Some("F".into()))
    );
    assert_eq!(lines(&with_file("n/a,A\n2,B", UnitNames::read).unwrap().1), [1]);
    assert_eq!(with_file("# none yet\n", UnitNames::read).unwrap().0.name(1), None);
}

#[test]
fn band_plans_count_from_one_in_megahertz_and_kilohertz() {
    let wanted = vec![
        BandPlan { band: 0, base: 851_006_250, spacing: 6250, slots: 1 },
        BandPlan { band: 2, base: 762_006_250, spacing: 12_500, slots: 2 },
    ];
    let clean = "TABLEID,TYPE,BASE,SPACING,OFFSET\n1,FDMA,851.00625,6.25,-45\n3,TDMA,762.00625,12.5,+30\n";
    for text in [clean.to_owned(), clean.to_lowercase().replace(',', ";").replace('.', ",")] {
        assert_eq!(with_file(text, read_band_plans).unwrap(), (wanted.clone(), vec![]));
    }
    let bad = "0,FDMA,851,6.25\n4,CDMA,851,6.25\n5,FDMA,851006250,6.25\n6,FDMA,851,nan\n1,TDMA,851,6.25\n";
    let (plans, warnings) = with_file(format!("{clean}{bad}"), read_band_plans).unwrap();
    assert_eq!((plans, lines(&warnings)), (wanted, vec![4, 5, 6, 7, 8]));
}

#[test]
fn a_long_name_is_cut_with_a_warning() {
    let long = "é".repeat(5000);
    let (list, warnings) = with_file(format!("Decimal,Tag\n1,{long}\n2,B"), Talkgroups::read).unwrap();
    assert_eq!((&list.get(1).unwrap().tag, lines(&warnings)), (&"é".repeat(256), vec![2]));

    let text = format!("1,{long}\n2 {long}\n/3+/,{}", "$0".repeat(128));
    let (units, warnings) = with_file(text, UnitNames::read).unwrap();
    assert_eq!([1, 2, 333].map(|id| units.name(id).unwrap().chars().count()), [256; 3]);
    assert_eq!(lines(&warnings), [1, 2]);
}

#[test]
fn direction_marks_are_left_out_and_joiners_kept() {
    let text = "Decimal,Alpha Tag\n\u{200e}1,Fi\u{202e}re\u{2066} می\u{200c}رود\n";
    let (list, warnings) = with_file(text, Talkgroups::read).unwrap();
    assert_eq!((&*list.get(1).unwrap().alpha_tag, warnings), ("Fire می\u{200c}رود", vec![]));
}

#[test]
fn odd_quotes_and_delimiters_keep_their_text() {
    let text = "sep=¦\nDecimal¦Name\n1¦ \"A¦B\" \n2¦\"Big\" Red\n3¦5\" hose\n4¦\"\"\n5¦\"Last\"";
    let (list, warnings) = with_file(text, Talkgroups::read).unwrap();
    let names: Vec<_> = list.iter().map(|(_, talkgroup)| &*talkgroup.alpha_tag).collect();
    assert_eq!((names, warnings), (vec!["A¦B", "\"Big\" Red", "5\" hose", "", "Last"], vec![]));
}

#[test]
fn a_list_with_no_rows_gets_a_warning() {
    let talkgroups = with_file("Decimal,Alpha Tag\n", Talkgroups::read).unwrap().1;
    let units = with_file("", UnitNames::read).unwrap().1;
    let plans = with_file("TABLEID,TYPE,BASE,SPACING\n", read_band_plans).unwrap().1;
    for warnings in [talkgroups, units, plans] {
        assert!(matches!(&warnings[..], [only] if only.message.contains("no rows")), "{warnings:?}");
    }
}
