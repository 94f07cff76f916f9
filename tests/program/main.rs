//! The program, run as its users run it.

mod antennas;
mod calibration;
mod changing_band;
mod command;
mod compose;
mod conventional;
mod decode;
mod everyday;
mod everything;
mod faults;
mod feeds;
mod filters;
mod flowgraphs;
mod harness;
mod health;
mod import;
mod neighbours;
mod networks;
mod pipes;
mod python;
mod running;
mod sensitivity;
mod settings;
mod site;
mod survey;
mod swap;
mod taps;
mod threads;
mod town;
mod trunk;
mod tunable;
mod vocoder_fec;
mod web;
mod wide_site;
#[cfg(feature = "zeromq")]
mod zeromq;
