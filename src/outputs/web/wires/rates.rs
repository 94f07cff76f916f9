//! The `rates` message: how much passes on each wire, and what each decoder corrects.

use std::{sync::Arc, time::Instant};

use serde_json::{Value, json};

use super::tallies::Tally;
use crate::{
    lock::lock,
    outputs::{report::json::rounded, web::shared::Shared},
};

fn tally(shared: &Shared) -> Tally {
    let counts = shared.monitor.counts();
    let reported = |block: &str| counts.get(block).map_or(0, |counts| counts.items);
    let items = shared.outputs.all.iter().map(|output| output.items(&shared.monitor, reported)).collect();

    let corrected = counts.into_iter().map(|(block, counts)| (block, counts.corrected_bits));
    Tally { taken: Instant::now(), items, corrected_bits: corrected.filter(|(_, bits)| *bits > 0).collect() }
}

pub(in crate::outputs::web) fn report(shared: &Shared) -> Value {
    let now = Arc::new(tally(shared));
    let then = lock(&shared.outputs.tallies).add(&now);
    let seconds = (now.taken - then.taken).as_secs_f64().max(1e-3);
    let rate = |now: u64, then: u64| rounded(now.saturating_sub(then) as f64 / seconds, 1);

    let mut wires = Vec::new();
    for (index, output) in shared.outputs.all.iter().enumerate() {
        wires.push(json!({
            "id": output.id, "block": output.block, "port": output.port, "site": output.site,
            "items": now.items[index], "rate": rate(now.items[index], then.items[index]), "visible": output.is_visible,
        }));
    }

    let mut blocks = Vec::new();
    for (block, &bits) in &now.corrected_bits {
        let earlier = then.corrected_bits.get(block).copied().unwrap_or(0);
        blocks.push(json!({ "block": block, "corrected_bits": bits, "corrected_rate": rate(bits, earlier) }));
    }

    let mut carriers = Vec::new();
    for carrier in shared.monitor.wires().carriers() {
        let mut described = json!(carrier);
        described["system_name"] = json!(lock(&shared.board).systems().name(carrier.system));
        carriers.push(described);
    }

    json!({
        "type": "rates", "ended": shared.has_ended(),
        "real_time": shared.playback.real_time, "repeat": shared.playback.repeat,
        "carriers": carriers, "wires": wires, "blocks": blocks,
    })
}
