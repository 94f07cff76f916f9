//! A command that is run after each call.

use std::{
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, ensure};
use crc::{CRC_32_ISO_HDLC, Crc};
use p25flow_blocks::runtime::{Fault, Health, Part, PartKind};

use super::{
    courier::{Carrier, Courier, Failure, Route},
    program,
    schedule::Order,
};
use crate::{
    outputs::{
        audio_file,
        store::{Parcel, Store},
    },
    settings::CommandLine,
};

const LONGEST_RUN: Duration = Duration::from_secs(120);

struct Runner {
    command: CommandLine,
    /// Whether a call for which the command fails is set aside, which keeps it from being deleted.
    sets_aside: bool,
    part: Part,
}

/// Runs `command` for one call at a time, in order.
pub(super) fn start(command: CommandLine, store: &mut Store, sets_aside: bool, health: &Health) -> Result<Courier> {
    let name = &command.program;
    ensure!(
        program::exists(name),
        "--exec: {name} is not a program; check its path (./NAME for one in this folder), make it executable or put \
         its interpreter first, and put quotes around a path with spaces"
    );

    let part = health.add(PartKind::Feed, &format!("--exec {name}"));
    let digest = Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(String::from(command.clone()).as_bytes());
    let route = Route {
        queue: format!("exec-{digest:08x}"),
        wants: Box::new(|_, _| true),
        order: Order::Strict,
        takes_files: true,
        part: part.clone(),
    };
    Ok(Courier::start(store, route, Runner { command, sets_aside, part }))
}

/// `path` in a form that no program takes for an option.
fn operand(path: &Path) -> PathBuf {
    if path.as_os_str().as_encoded_bytes().starts_with(b"-") { Path::new(".").join(path) } else { path.to_owned() }
}

impl Carrier for Runner {
    fn carry(&self, parcel: &Parcel) -> Result<(), Failure> {
        let record = parcel.settled_record().ok_or_else(Failure::unreadable_entry)?;
        if !record.try_exists().map_err(|error| Failure::Passing(format!("a call cannot be read: {error}")))? {
            return Ok(());
        }

        let audio = audio_file::beside(record).unwrap_or_default();
        let mut command = program::command(&self.command.program);
        command.args(&self.command.arguments).arg(operand(&audio)).arg(operand(record)).stdout(io::stderr());

        let Err(error) = program::run(&mut command, LONGEST_RUN) else {
            self.part.mend("run");
            return Ok(());
        };
        if self.sets_aside {
            return Err(Failure::Lasting(error.to_string()));
        }

        tracing::warn!("{} failed for {}: {error}", self.command.program, record.display());
        self.part.fault("run", Fault::failed("its last run failed", "try it by hand on a recording"));
        Ok(())
    }
}
