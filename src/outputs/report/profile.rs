//! The table of `--profile`: where a run's CPU time went.

use std::{cmp::Reverse, time::Duration};

use p25flow_blocks::runtime::Monitor;
use p25flow_core::stream::printable;

/// What no block accounts for.
const REST: &str = "(all else)";

/// The table for the run of `monitor`, if its blocks have been timed.
pub fn profile(monitor: &Monitor) -> Option<String> {
    let blocks = monitor.counts().into_iter().map(|(name, counts)| (printable(&name), counts.cpu)).collect();
    Some(table(blocks, monitor.cpu()?))
}

/// The dearest block comes first.
fn table(mut rows: Vec<(String, Duration)>, total: Duration) -> String {
    rows.sort_by_key(|&(_, cpu)| Reverse(cpu));
    let in_blocks = rows.iter().map(|&(_, cpu)| cpu).sum();
    rows.push((REST.to_owned(), total.saturating_sub(in_blocks)));

    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let mut table = format!("{:width$}   share  seconds of CPU, {:.2} in all\n", "block", total.as_secs_f64());
    for (name, cpu) in rows {
        let percent = 100.0 * cpu.div_duration_f64(total.max(Duration::from_nanos(1)));
        table += &format!("{name:width$}  {percent:5.1}%  {:7.3}\n", cpu.as_secs_f64());
    }
    table
}
