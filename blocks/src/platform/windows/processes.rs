//! This process, and those that it starts.

use std::{
    io,
    os::windows::{io::AsRawHandle, process::CommandExt},
    path::PathBuf,
    process::{Child, Command},
    sync::{Arc, Mutex},
    time::Duration,
};

use win32job::{ExtendedLimitInfo, Job};
use winsafe::{FILETIME, HPROCESS, HPROCESSLIST, HTHREAD, SysResult, co::TH32CS};

use crate::runtime::lock;

/// With an unseen console of its own, a program gets neither our Ctrl-C nor the closing of our window.
const CREATE_NO_WINDOW: u32 = 0x0800_0000;

#[derive(Clone)]
pub struct Group(Arc<Leash>);

/// A job whose processes are killed as its handle closes, and so also if we are killed.
struct Leash(Mutex<Option<Job>>);

impl Drop for Leash {
    /// What a program has left running on purpose goes on.
    fn drop(&mut self) {
        if let Some(job) = lock(&self.0).take() {
            _ = job.set_extended_limit_info(&ExtendedLimitInfo::new());
        }
    }
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let job = Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())?;
        let child = command.creation_flags(CREATE_NO_WINDOW).spawn()?;

        // It may have ended already.
        _ = job.assign_process(child.as_raw_handle() as isize);
        Ok((child, Self(Arc::new(Leash(Mutex::new(Some(job)))))))
    }

    pub fn ask_to_end(&self) -> bool {
        false
    }

    pub fn kill(&self) {
        lock(&self.0.0).take();
    }
}

pub fn has_ended(child: &mut Child) -> io::Result<bool> {
    Ok(child.try_wait()?.is_some())
}

/// Beside this one.
pub fn further_programs() -> Option<PathBuf> {
    Some(std::env::current_exe().ok()?.parent()?.to_owned())
}

/// It moves in steps of about 16 ms, so a block's share is right only over some seconds.
pub fn thread_time() -> Duration {
    cpu_time(HTHREAD::GetCurrentThread().GetThreadTimes())
}

pub fn process_time() -> Duration {
    cpu_time(HPROCESS::GetCurrentProcess().GetProcessTimes())
}

fn cpu_time(times: SysResult<(FILETIME, FILETIME, FILETIME, FILETIME)>) -> Duration {
    let (_created, _ended, kernel, user) = times.unwrap_or_default();
    Duration::from_nanos(100 * (u64::from(kernel) + u64::from(user)))
}

pub fn has_own_window() -> bool {
    parent_name().is_some_and(|name| name.eq_ignore_ascii_case("explorer.exe"))
}

fn parent_name() -> Option<String> {
    let mut snapshot = HPROCESSLIST::CreateToolhelp32Snapshot(TH32CS::SNAPPROCESS, None).ok()?;
    let processes = snapshot.iter_processes().map_while(Result::ok);
    let all: Vec<_> =
        processes.map(|entry| (entry.th32ProcessID, entry.th32ParentProcessID, entry.szExeFile())).collect();

    let &(_, parent, _) = all.iter().find(|(id, ..)| *id == std::process::id())?;
    all.into_iter().find_map(|(id, _, name)| (id == parent).then_some(name))
}
