//! The program's commands.

pub mod decode;
pub mod demo;
mod diagnosis;
pub mod flowgraph;
pub mod generate;
pub mod import;
mod inputs;
pub mod manual;
pub mod radio;
pub mod trunk;
