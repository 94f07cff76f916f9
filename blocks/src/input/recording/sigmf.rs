//! SigMF: raw samples in one file, described by JSON in another.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use chrono::{DateTime, NaiveDateTime, Utc};
use serde::Deserialize;

use super::Content;
use crate::{
    input::{
        Description,
        description::Facts,
        encoding::{Encoding, Number},
        error::Fault,
        source::Source,
    },
    text,
};

pub(in crate::input) const DATA: &str = "sigmf-data";
pub(in crate::input) const META: &str = "sigmf-meta";
const LARGEST_META_MIB: u64 = 16;

#[derive(Deserialize)]
pub(super) struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<u64>,
    #[serde(rename = "core:dataset")]
    dataset: Option<PathBuf>,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: u64,
}

#[derive(Clone, Default, Deserialize)]
struct Capture {
    #[serde(rename = "core:frequency")]
    center: Option<f64>,
    #[serde(rename = "core:datetime")]
    start: Option<String>,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: u64,
}

/// The metadata and the samples of the pair that `path`, open as `given`, belongs to.
pub(super) fn open_pair(path: &Path, given: Source) -> Result<(Metadata, Source), Fault> {
    let extension = path.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("sigmf") {
        return Err(Fault::unsupported("this is a SigMF archive", "unpack it with tar, and name its .sigmf-meta file"));
    }
    if !extension.eq_ignore_ascii_case(META) {
        return Ok((Metadata::parse(open_partner(&partner(path, META))?)?, given));
    }
    let metadata = Metadata::parse(given)?;
    // Only the last part of the name is used, so that metadata cannot point outside its folder.
    let name = metadata.global.dataset.as_deref().and_then(Path::file_name);
    let named = name.map(|name| path.with_file_name(crate::platform::legal_name(&name.to_string_lossy())));
    let data = open_partner(&named.unwrap_or_else(|| partner(path, DATA)))?;
    Ok((metadata, data))
}

fn partner(path: &Path, extension: &str) -> PathBuf {
    let upper = path.with_extension(extension.to_uppercase());
    if upper.exists() { upper } else { path.with_extension(extension) }
}

fn open_partner(path: &Path) -> Result<Source, Fault> {
    Source::open(path).map_err(|fault| match fault {
        Fault::Missing => Fault::unsupported(format!("{} is missing", path.display()), "keep both files in one folder"),
        fault => Fault::unsupported(fault.of(path.display()).to_string(), "SigMF needs both files"),
    })
}

impl Metadata {
    pub fn parse(meta: impl Read) -> Result<Self, Fault> {
        let mut bytes = Vec::new();
        if meta.take((LARGEST_META_MIB << 20) + 1).read_to_end(&mut bytes)? as u64 > LARGEST_META_MIB << 20 {
            let what = format!("SigMF metadata may have at most {LARGEST_META_MIB} MiB");
            return Err(Fault::unsupported(what, "remove its annotations"));
        }
        serde_json::from_str(&text::decode(&bytes).text).map_err(|error| Fault::damaged("SigMF metadata", error))
    }

    pub fn open(self, mut data: Source, description: &mut Description) -> Result<Content, Fault> {
        let (encoding, complex) = parse_datatype(&self.global.datatype)?;
        if let Some(channels @ 2..) = self.global.channels {
            return Err(Fault::unsupported(format!("it has {channels} channels"), "save one of them alone"));
        }
        let first = self.captures.first().cloned().unwrap_or_default();
        let facts = Facts { rate: self.global.rate, center: first.center, start: first.start.and_then(parse_time) };
        description.learn(facts, "the SigMF metadata");
        if self.captures.iter().any(|capture| capture.center.is_some() && capture.center != first.center) {
            description.notes.push("the recording is retuned on the way; only its first centre is used".to_owned());
        }
        data.skip(first.header_bytes)?;
        data.truncate(data.remaining().unwrap_or(0).saturating_sub(self.global.trailing_bytes));
        Ok(if complex {
            Content::Iq(Content::pairs(data, encoding, description))
        } else {
            Content::mono(data, encoding, description)
        })
    }
}

/// The encoding that a name such as `ci16_le` stands for, and whether it is complex.
pub(in crate::input) fn parse_datatype(datatype: &str) -> Result<(Encoding, bool), Fault> {
    let unknown =
        || Fault::unsupported(format!("{datatype:.20} is not a SigMF sample type"), "write one such as cf32_le or cu8");
    let lower = datatype.to_lowercase();
    let (name, order) = lower.split_once('_').unwrap_or((&lower, "le"));
    let (Some((kind @ ("c" | "r"), number)), "le" | "be") = (name.split_at_checked(1), order) else {
        return Err(unknown());
    };
    let number = match number {
        "u8" => Number::U8,
        "i8" => Number::I8,
        "u16" => Number::U16,
        "i16" => Number::I16,
        "u32" => Number::U32,
        "i32" => Number::I32,
        "f32" => Number::F32,
        "f64" => Number::F64,
        _ => return Err(unknown()),
    };
    Ok((Encoding { number, big_endian: order == "be" }, kind == "c"))
}

fn parse_time(text: String) -> Option<DateTime<Utc>> {
    text.parse().ok().or_else(|| Some(text.parse::<NaiveDateTime>().ok()?.and_utc()))
}
