//! Windows. The items are documented in `unix`, and here only where that is not the whole story.

#![allow(missing_docs)]

pub mod files;
pub mod processes;
pub mod signals;
pub mod text;
