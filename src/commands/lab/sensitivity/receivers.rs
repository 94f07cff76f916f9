//! The receivers that are compared.

use std::{
    path::{Path, PathBuf},
    str::FromStr,
};

use anyhow::{Result, ensure};
use p25flow_core::transmit::SiteLayout;
use p25flow_flowgraphs::{Graph, receivers};

/// The name of the receiver within its graph.
pub const BLOCK: &str = "both_phases";
/// What `--receiver` calls the receiver of `decode`.
const SHIPPED: &str = "shipped";

/// A receiver, and what is to be changed in it or in the channel before it.
#[derive(Clone)]
pub struct Receiver {
    pub name: String,
    pub graph: Graph,
    pub assignments: Vec<String>,
}

/// One `--variant`.
#[derive(Clone)]
pub struct Variant {
    name: String,
    assignment: String,
}

impl FromStr for Variant {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (target, _) = text.split_once('=').ok_or("write it as in hard:golay.decision=hard")?;
        let (name, assignment) = text.split_once(':').filter(|_| target.contains(':')).unwrap_or((text, text));
        Ok(Self { name: name.replace(char::is_control, " "), assignment: assignment.to_owned() })
    }
}

impl Receiver {
    fn load(path: &Path, assignments: &[String]) -> Result<Self> {
        let is_shipped = path == Path::new(SHIPPED) && !path.is_file();
        let whole = if is_shipped { receivers::channel()? } else { receivers::channel_around(&Graph::open(path)?)? };

        let mut graph = whole.between(BLOCK, BLOCK)?;
        if graph.blocks().any(|block| block == ("descrambler", "descrambler")) {
            graph.set("descrambler", "identity", SiteLayout::default().identity)?;
        }
        graph.add("events", "events");
        graph.connect(&format!("{BLOCK} > events"))?;

        let name = path.display().to_string().replace(char::is_control, " ");
        Ok(Self { name, graph, assignments: assignments.to_vec() })
    }
}

/// The receiver of each file, or the shipped one, and then the `variants` of the first. All get the `assignments`.
pub fn gather(files: &[PathBuf], assignments: &[String], variants: &[Variant]) -> Result<Vec<Receiver>> {
    let mut receivers = Vec::new();
    for file in files {
        receivers.push(Receiver::load(file, assignments)?);
    }
    if receivers.is_empty() {
        receivers.push(Receiver::load(Path::new(SHIPPED), assignments)?);
    }

    let originals = receivers.len();
    for Variant { name, assignment } in variants {
        let place = receivers.iter().position(|other| other.name == *name).unwrap_or(receivers.len());
        ensure!(place >= originals, "a receiver is called `{name}` already; give the variant another name");

        if place == receivers.len() {
            receivers.push(Receiver { name: name.clone(), ..receivers[0].clone() });
        }
        receivers[place].assignments.push(assignment.clone());
    }
    Ok(receivers)
}
