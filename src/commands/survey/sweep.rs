//! Taking a radio through its tunings.

use anyhow::Result;

use super::{findings::Findings, listening::Receiver};
use crate::terminal;

pub struct Sweep<'a> {
    pub receiver: Receiver<'a>,
    /// Seconds at each tuning.
    pub dwell: f64,
}

impl Sweep<'_> {
    /// Adds what is heard at each of `centers` to `findings`. If the radio fails, what was found is kept.
    pub fn run(mut self, centers: &[u64], findings: &mut Findings) -> Result<()> {
        match self.visit_all(centers, findings) {
            Err(error) if !findings.systems.is_empty() => tracing::warn!("the survey is incomplete: {error:#}"),
            outcome => outcome?,
        }
        Ok(())
    }

    fn visit_all(&mut self, centers: &[u64], findings: &mut Findings) -> Result<()> {
        let minutes = centers.len() as f64 * self.dwell / 60.0;
        tracing::info!("{} tunings take {minutes:.1} minutes or more; Ctrl-C keeps what has been found", centers.len());
        let bar = terminal::progress_bar(centers.len() as u64);

        // Only a site tells the radio's error, and until then a conventional channel may be taken for its neighbour.
        let mut doubtful = Vec::new();
        let mut unreachable = 0;
        for &center in centers {
            let Some(found) = self.visit(center, findings.ppm)? else {
                unreachable += usize::from(!self.receiver.is_stopping());
                continue;
            };

            if findings.ppm.or(found.ppm).is_none() && !found.systems.is_empty() {
                doubtful.push((center, found));
            } else {
                findings.add(found);
            }
            bar.inc(1);
        }

        for (center, first) in doubtful {
            let again = if findings.ppm.is_some() { self.visit(center, findings.ppm).ok().flatten() } else { None };
            findings.add(again.filter(|again| !again.systems.is_empty()).unwrap_or(first));
        }

        if unreachable > 0 {
            tracing::info!("{unreachable} of the {} tunings are beyond this radio's reach", centers.len());
        }
        Ok(())
    }

    /// What is at `center`; `None` if the radio cannot go there, or the survey has been stopped.
    fn visit(&mut self, center: u64, ppm: Option<f64>) -> Result<Option<Findings>> {
        if !self.receiver.tune(center)? {
            return Ok(None);
        }
        self.receiver.listen_for(self.dwell, ppm).map(Some)
    }
}
