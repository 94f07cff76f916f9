//! The program's commands.

mod cli;
mod decode;
mod demo;
mod devices;
mod diagnosis;
mod edit;
mod flowgraph;
mod generate;
mod import;
mod inputs;
mod lab;
mod manual;
mod playback;
mod receiver;
mod scene;
mod survey;
mod tap;
mod trunk;
mod tuning;

pub use cli::Cli;
