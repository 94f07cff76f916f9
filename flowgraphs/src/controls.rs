//! Changing a graph's parameters while it runs.

use std::collections::BTreeMap;

use p25flow_blocks::{input::parse_hertz, runtime::Monitor};
use p25flow_core::stream::Change;
use serde::Serialize;

use crate::{Graph, GraphError, Registry, block_type::Parameter, error::Origin};

/// Changes the parameters of a running graph, by block name and from any thread.
///
/// ```
/// use p25flow_blocks::runtime::Monitor;
/// use p25flow_flowgraphs::{Registry, receivers};
///
/// let graph = receivers::shipped("phase1_loop").expect("it is shipped");
/// let controls = graph.controls(&Registry::builtin(), &Monitor::default())?;
/// controls.set("noise", "ebn0_db", 4.0)?;
/// assert!(controls.set("noise", "seed", 2).is_err());
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Clone)]
pub struct Controls {
    origin: Origin,
    blocks: BTreeMap<String, Vec<Parameter>>,
    monitor: Monitor,
}

impl Graph {
    /// The controls of this graph, for the run that is given `monitor`.
    pub fn controls(&self, registry: &Registry, monitor: &Monitor) -> Result<Controls, GraphError> {
        let mut graphs = vec![self.clone()];
        for site in self.site_followers() {
            graphs.push(self.carrier_graph(&site)?);
        }

        let mut blocks = BTreeMap::new();
        for graph in &graphs {
            for node in graph.checked(registry)?.nodes {
                blocks.insert(node.name.to_owned(), node.kind.parameters.clone());
            }
        }
        Ok(Controls { origin: self.origin.clone(), blocks, monitor: monitor.clone() })
    }
}

impl Controls {
    /// Checks `value` as a file's would be, and sends it to the block, which takes it before its next batch.
    ///
    /// In a trunked site it reaches that block on every carrier, those that open later too.
    pub fn set(&self, block: &str, parameter: &str, value: impl Serialize) -> Result<(), GraphError> {
        let known = self.live_parameter(block, parameter)?;
        let invalid = |problem: String| self.origin.error(format!("{block}.{parameter}: {problem}"));

        let value = toml::Value::try_from(value).map_err(|error| invalid(error.to_string()))?;
        (known.check)(&value).map_err(invalid)?;

        // Blocks take frequencies as numbers, however they were written.
        let hertz = value.as_str().and_then(|text| parse_hertz(text).ok()).map(toml::Value::Float);
        let value = hertz.filter(|hertz| (known.check)(hertz).is_ok()).unwrap_or(value);

        self.monitor.adjust(block, Change::new(parameter, value));
        Ok(())
    }

    fn live_parameter(&self, block: &str, parameter: &str) -> Result<&Parameter, GraphError> {
        let Some(parameters) = self.blocks.get(block) else {
            let names = self.blocks.keys().map(String::as_str);
            return Err(self.origin.unknown(format!("no block is named `{block}`"), block, names));
        };

        match parameters.iter().find(|known| known.name == parameter) {
            Some(known) if known.live => Ok(known),
            Some(_) => Err(self.origin.error(format!("{block}.{parameter} cannot change during a run; set it before"))),
            None => {
                let names = parameters.iter().map(|known| known.name);
                Err(self.origin.unknown(format!("`{block}` has no parameter `{parameter}`"), parameter, names))
            }
        }
    }
}
