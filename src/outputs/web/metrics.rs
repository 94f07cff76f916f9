//! The status in Prometheus's text format.

use std::fmt::Write;

use serde_json::Value;

/// Each metric's name and help, the list in the status that it comes from, and its field there.
const METRICS: [(&str, &str, &str, &str); 15] = [
    ("calls_total", "Calls that have ended", "totals", "calls"),
    ("encrypted_calls_total", "Encrypted calls that have ended", "totals", "encrypted_calls"),
    ("voice_frames_total", "Voice frames received", "totals", "voice_frames"),
    ("control_messages_total", "Control messages decoded", "totals", "control_messages"),
    (
        "damaged_control_messages_total",
        "Control messages that failed their check",
        "totals",
        "damaged_control_messages",
    ),
    ("missed_calls_total", "Granted calls that no radio received", "totals", "missed_calls"),
    ("radio_center_hertz", "Where a radio is tuned", "radios", "center"),
    ("radio_error_ppm", "How fast a radio's oscillator runs", "radios", "ppm"),
    ("channel_quality", "Signal quality, 0 to 100", "channels", "quality"),
    ("channel_snr_db", "Signal-to-noise ratio", "channels", "snr_db"),
    ("channel_error_ratio", "Share of bits corrected lately", "channels", "error_rate"),
    ("channel_frequency_error_hertz", "Frequency error", "channels", "frequency_error"),
    ("control_decoded_ratio", "Share of control messages decoded lately", "sites", "decoded"),
    ("block_items_total", "Items that a block has given", "blocks", "items"),
    ("block_corrected_bits_total", "Bits that a block has corrected", "blocks", "corrected_bits"),
];

fn labels(entry: &Value) -> String {
    let label = |key: &str| {
        let value = entry.get(key).filter(|value| !value.is_null())?;
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        Some(format!("{key}=\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")))
    };
    let labels: Vec<String> =
        ["kind", "radio", "system", "name", "frequency", "cause", "remedy"].into_iter().filter_map(label).collect();
    if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) }
}

fn health(report: &Value) -> String {
    let mut text = String::new();
    text += "# HELP p25flow_health The state of each part: 0 is ok, 1 degraded, 2 failed.\n";
    text += "# TYPE p25flow_health gauge\n";

    for part in report["parts"].as_array().into_iter().flatten() {
        let level = ["ok", "degraded"].iter().position(|state| part["state"] == *state).unwrap_or(2);
        _ = writeln!(text, "p25flow_health{} {level}", labels(part));
    }

    text += "# HELP p25flow_fault A fault that lasts, with its cause and remedy.\n";
    text += "# TYPE p25flow_fault gauge\n";
    for part in report["parts"].as_array().into_iter().flatten() {
        for fault in part["faults"].as_array().into_iter().flatten() {
            let mut entry = fault.clone();
            entry["kind"] = part["kind"].clone();
            entry["name"] = part["name"].clone();
            _ = writeln!(text, "p25flow_fault{} 1", labels(&entry));
        }
    }
    text
}

pub fn render(status: &Value) -> String {
    let mut text = String::new();
    for (name, help, list, field) in METRICS {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        _ = writeln!(text, "# HELP p25flow_{name} {help}.\n# TYPE p25flow_{name} {kind}");
        let entries = status[list].as_array().map_or(std::slice::from_ref(&status[list]), Vec::as_slice);
        for entry in entries.iter().filter(|entry| entry[field].is_number()) {
            _ = writeln!(text, "p25flow_{name}{} {}", labels(entry), entry[field]);
        }
    }
    text += &health(&status["health"]);

    let open = status["calls"].as_array().map_or(0, Vec::len);
    text + &format!(
        "# HELP p25flow_open_calls Calls in progress.\n# TYPE p25flow_open_calls gauge\np25flow_open_calls {open}\n"
    )
}
