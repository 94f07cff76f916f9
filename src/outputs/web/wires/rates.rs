//! The `rates` message: how much passes on each wire, what each decoder corrects, and what each block costs.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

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

    Tally { taken: Instant::now(), items, blocks: counts }
}

/// Each block's share of the CPU time that all have taken between two tallies, or up to `now`.
fn cpu_shares(now: &Tally, then: Option<&Tally>) -> Vec<Value> {
    let earlier = |block: &str| then.and_then(|then| then.blocks.get(block)).map_or(Duration::ZERO, |then| then.cpu);
    let spent = || now.blocks.iter().map(|(block, counts)| (block, counts.cpu.saturating_sub(earlier(block))));

    let total: Duration = spent().map(|(_, cpu)| cpu).sum();
    let share =
        |(block, cpu): (&String, Duration)| json!({ "block": block, "share": rounded(cpu.div_duration_f64(total), 4) });
    spent().filter(|(_, cpu)| !cpu.is_zero()).map(share).collect()
}

pub(in crate::outputs::web) fn report(shared: &Shared) -> Value {
    // Timing costs a little, so it waits until somebody looks.
    shared.monitor.time_blocks();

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
    for (block, counts) in now.blocks.iter().filter(|(_, counts)| counts.corrected_bits > 0) {
        let bits = counts.corrected_bits;
        let earlier = then.blocks.get(block).map_or(0, |then| then.corrected_bits);
        blocks.push(json!({ "block": block, "corrected_bits": bits, "corrected_rate": rate(bits, earlier) }));
    }

    let mut carriers = Vec::new();
    for carrier in shared.monitor.wires().carriers() {
        let mut described = json!(carrier);
        described["system_name"] = json!(lock(&shared.board).systems().name(carrier.system));
        carriers.push(described);
    }

    let cpu = cpu_shares(&now, Some(&*then).filter(|_| !shared.has_ended()));
    json!({
        "type": "rates", "ended": shared.has_ended(),
        "real_time": shared.playback.real_time, "repeat": shared.playback.repeat,
        "carriers": carriers, "wires": wires, "blocks": blocks, "cpu": cpu,
    })
}
