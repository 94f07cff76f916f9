//! A receiver for several antennas, made from one for a single antenna.

use crate::{Graph, GraphError, graph::End};

pub(crate) const COMBINER: &str = "combiner";

/// The name of the copy of `block` for an antenna, counted from 0.
pub(crate) fn name_for(block: &str, antenna: usize) -> String {
    if antenna == 0 { block.to_owned() } else { format!("{block}{}", antenna + 1) }
}

impl Graph {
    /// Gives so many `antennas` a copy each of all that comes before the sync correlator, and joins them in a block named
    /// `combiner`. The copies of `resampler` are `resampler2`, `resampler3` and so on.
    ///
    /// ```
    /// let mut graph = p25flow_flowgraphs::receivers::channel()?;
    /// graph.combine_antennas(2)?;
    /// graph.assign("resampler2.offset=12.5k")?;
    /// # Ok::<(), anyhow::Error>(())
    /// ```
    pub fn combine_antennas(&mut self, antennas: usize) -> Result<(), GraphError> {
        let feed = self.link_to_correlator()?;
        let last = self.links[feed].from.clone();
        let front = self.leading_to(&last.block);

        self.links[feed].from = End::of(COMBINER);
        self.add(COMBINER, COMBINER);
        self.set(COMBINER, "inputs", antennas)?;

        let within: Vec<_> =
            self.links.iter().filter(|link| front.iter().any(|name| name == link.to())).cloned().collect();
        for antenna in 0..antennas {
            let copied = |end: &End| End { block: name_for(&end.block, antenna), port: end.port.clone() };

            let mut link = self.links[feed].clone();
            link.from = copied(&last);
            link.to = End::parse(&format!("{COMBINER}.inputs[{antenna}]"));
            self.links.push(link);

            if antenna == 0 {
                continue;
            }
            for name in &front {
                let copy = name_for(name, antenna);
                if self.blocks.insert(copy.clone(), self.blocks[name].clone()).is_some() {
                    return Err(self
                        .origin
                        .error(format!("another antenna needs the name `{copy}`; rename that block")));
                }
            }
            for mut link in within.iter().cloned() {
                link.from = copied(&link.from);
                link.to = copied(&link.to);
                self.links.push(link);
            }
        }
        Ok(())
    }

    /// The index of the link that feeds the one block that is, or is named as, the sync correlator.
    fn link_to_correlator(&self) -> Result<usize, GraphError> {
        let is_correlator =
            |name: &str| name == "sync" || self.blocks.get(name).is_some_and(|it| it.kind == "sync_correlator");
        let mut feeds = (0..self.links.len()).filter(|&index| is_correlator(self.links[index].to()));

        match (feeds.next(), feeds.next()) {
            (Some(feed), None) if !self.blocks.contains_key(COMBINER) => Ok(feed),
            _ => Err(self
                .origin
                .error("to combine antennas, a receiver needs one sync correlator, and no `combiner` yet")),
        }
    }

    /// The names of block `last` and all that feed it.
    pub(crate) fn leading_to(&self, last: &str) -> Vec<String> {
        let mut names = vec![last.to_owned()];
        let mut done = 0;
        while let Some(name) = names.get(done).cloned() {
            for feeder in self.links.iter().filter(|link| link.to() == name).map(|link| link.from()) {
                if self.blocks.contains_key(feeder) && !names.iter().any(|known| known == feeder) {
                    names.push(feeder.to_owned());
                }
            }
            done += 1;
        }
        names.retain(|name| self.blocks.contains_key(name));
        names
    }
}
