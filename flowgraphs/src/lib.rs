//! P25 receivers as FutureSDR flowgraphs, and the TOML format that describes them.
//!
//! A [`Graph`] is read from a file, checked against a [`Registry`] of block types, and built into a flowgraph.
//! The [`receivers`] are the shipped files; [`decode_samples`] runs them on samples in memory.
//!
//! ```
//! use p25flow_blocks::runtime::Monitor;
//! use p25flow_flowgraphs::{Context, Registry, receivers};
//!
//! # let folder = tempfile::tempdir()?;
//! let mut graph = receivers::shipped("phase1_loop").expect("it is shipped");
//! graph.set("golay", "decision", "hard")?;
//! graph.set("recorder", "out", folder.path())?;
//! graph.run(&Registry::builtin(), Context::default(), &Monitor::default())?;
//! assert_eq!(folder.path().read_dir()?.count(), 2);
//! # Ok::<(), anyhow::Error>(())
//! ```

mod antennas;
mod assign;
mod block_type;
mod build;
mod builtin;
mod carrier;
mod catalogue;
mod check;
mod controls;
mod draw;
mod error;
mod fence;
mod file;
pub mod forms;
mod graph;
mod hertz;
mod in_memory;
pub mod outline;
mod paths;
mod reach;
pub mod receivers;
mod registry;
mod setup;
mod shipped;
mod subgraph;
mod threads;
mod value_kind;
mod variables;
mod wiring;

pub use block_type::{Access, BlockType, Port, Ports};
pub use build::Built;
pub use controls::Controls;
pub use draw::Diagram;
pub use error::GraphError;
pub use fence::{Draft, Fence};
pub use graph::{Graph, Link, Subgraph};
pub use hertz::Hertz;
pub use in_memory::{Config, Frame, FrameContent, decode_samples};
pub use outline::Outline;
pub use registry::Registry;
pub use setup::{Context, Listener, Parameters, Setup, StreamInfo};
