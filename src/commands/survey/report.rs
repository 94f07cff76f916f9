//! A survey's findings, for people and for programs.

use p25flow_core::stream::SystemKind;
use serde_json::{Value, json};

use super::findings::{Finding, Findings};
use crate::outputs::report::json::rounded;

const HEADINGS: [&str; 7] = ["MHz", "System", "Signal", "Quality", "Calls", "Encrypted", "Voice channels heard, MHz"];

pub fn megahertz(hertz: u64) -> String {
    (hertz as f64 / 1e6).to_string()
}

/// Which site or channel it is, in words.
pub fn identity(finding: &Finding) -> String {
    let nac = finding.system.nac;
    match finding.system.kind {
        SystemKind::Trunked { wacn, system, rfss, site } => {
            format!("WACN {wacn:05X}, system {system:03X}, RFSS {rfss}, site {site}, NAC {nac:03X}")
        }
        _ => format!("conventional, NAC {nac:03X}"),
    }
}

fn row(finding: &Finding) -> [String; 7] {
    let modulation = finding.modulation.map_or("?".to_owned(), |modulation| modulation.to_string());
    let voice: Vec<String> = finding.voice.iter().copied().map(megahertz).collect();

    [
        megahertz(finding.frequency),
        identity(finding),
        if finding.has_phase2 { format!("{modulation}, Phase 2 voice") } else { modulation },
        finding.quality.to_string(),
        finding.calls.to_string(),
        finding.encrypted_share().map_or("-".to_owned(), |share| format!("{:.0}%", 100.0 * share)),
        voice.join(" "),
    ]
}

pub fn table(findings: &Findings) -> String {
    if findings.systems.is_empty() {
        return String::new();
    }

    let mut rows = vec![HEADINGS.map(str::to_owned)];
    rows.extend(findings.in_order().into_iter().map(row));
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);

    let mut text = String::new();
    for row in &rows {
        let cells = row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}  ", width(column)));
        text += cells.collect::<String>().trim_end();
        text.push('\n');
    }

    match findings.ppm {
        Some(ppm) => text + &format!("\nThe radio's error is {} ppm.\n", rounded(ppm, 1) + 0.0),
        None => text + "\nNo site told the radio's error, so these frequencies may be off by as much as it is.\n",
    }
}

fn object(finding: &Finding) -> Value {
    let mut object = match finding.system.kind {
        SystemKind::Trunked { wacn, system, rfss, site } => json!({
            "type": "site", "control": finding.frequency, "wacn": wacn, "system_id": system, "rfss": rfss, "site": site,
            "secondary_control": finding.secondary, "voice_frequencies": finding.voice, "phase2": finding.has_phase2,
        }),
        _ => json!({ "type": "conventional", "frequency": finding.frequency }),
    };

    object["name"] = json!(finding.system.name);
    object["nac"] = json!(finding.system.nac);
    object["modulation"] = json!(finding.modulation);
    object["quality"] = json!(finding.quality);
    object["calls"] = json!(finding.calls);
    object["encrypted_calls"] = json!(finding.encrypted_calls);
    object
}

pub fn lines(findings: &Findings) -> String {
    let mut objects: Vec<Value> = findings.in_order().into_iter().map(object).collect();
    objects.push(json!({ "type": "radio", "ppm": findings.ppm.map(|ppm| rounded(ppm, 2)) }));
    objects.iter().map(|object| format!("{object}\n")).collect()
}
