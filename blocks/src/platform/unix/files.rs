//! Files, folders and disks.

use std::{
    fs::{File, Metadata, Permissions},
    io,
    os::{
        fd::AsFd,
        unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown},
    },
    path::{Path, PathBuf},
};

use rustix::fs::{Access, access, statvfs};

use crate::platform::DiskSpace;

/// Of the disk that holds `folder`.
pub fn disk_space(folder: &Path) -> Option<DiskSpace> {
    let disk = statvfs(folder).ok()?;
    let bytes = |blocks: u64| blocks.saturating_mul(disk.f_frsize);
    Some(DiskSpace { size: bytes(disk.f_blocks), free: bytes(disk.f_bavail) })
}

/// What a file takes up.
pub fn bytes_on_disk(file: &Metadata) -> u64 {
    file.len().max(file.blocks() * 512)
}

/// What tells `file` from the others on its disk.
pub fn file_number(file: &File) -> io::Result<u64> {
    Ok(file.metadata()?.ino())
}

/// Whether the file at `path` has another name too.
pub fn is_hard_link(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.nlink() > 1)
}

/// Whether the system would run the file at `path`.
pub fn is_program(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.mode() & 0o111 != 0)
}

/// Whether the file at `path` can be started as a command.
pub fn can_start(path: &Path) -> bool {
    is_program(path)
}

/// Whether users are not shown what is at `path`, as with the folders that hold programs' settings.
pub fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether `path` names a pipe, which waits for its other end when it is opened.
pub fn is_pipe(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.file_type().is_fifo())
}

/// Whether this process may write the file at `path`.
pub fn is_writable(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| !file.permissions().readonly()) && access(path, Access::WRITE_OK).is_ok()
}

/// Whether `error` may only mean that another program has the file open. Here that stops nothing.
pub fn is_in_use(_error: &io::Error) -> bool {
    false
}

/// Gives `file` the owner and the permissions of the `old` one that it is to replace.
pub fn inherit_access(file: &File, old: &Metadata) -> io::Result<()> {
    // Only root can give a file away, but a member can keep its group.
    _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    file.set_permissions(old.permissions())
}

/// Whether `folder` hands what is made in it to a group that alone may look in, as the package's `/etc/p25flow` does.
pub fn is_for_a_service(folder: &Path) -> bool {
    const SETS_GROUP: u32 = 0o2000;
    folder.metadata().is_ok_and(|folder| folder.mode() & (SETS_GROUP | 0o027) == SETS_GROUP)
}

/// Lets the group of `folder` read `file`, unless everyone can.
pub fn share_with_group(file: &File, folder: &Path) -> io::Result<()> {
    if file.metadata()?.mode() & 0o004 != 0 {
        return Ok(());
    }
    fchown(file, None, Some(folder.metadata()?.gid()))?;
    file.set_permissions(Permissions::from_mode(0o640))
}

/// What is locked to show that a run is using `folder`.
pub fn lockable(folder: &Path) -> io::Result<File> {
    File::open(folder)
}

/// Standard output as a file of its own. `/dev/stdout` cannot be opened when it is a socket.
pub fn standard_output() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// A file for a program that gets it as its standard output, but must open it by name.
pub struct OutputFile {
    /// It has no name of its own, so that a kill leaves nothing behind.
    pub file: File,
    /// What the program is to open.
    pub name: PathBuf,
}

impl OutputFile {
    /// An empty one, which is gone once it is dropped.
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, name: "/dev/fd/1".into() })
    }
}

/// The absolute path that opening `path` would start on. `None` if it names a device or another computer.
pub fn local_path(path: &Path) -> Option<PathBuf> {
    Some(std::env::current_dir().ok()?.join(path))
}

/// `name` in `folder`, or its proper name where a file can have two. `folder` has been through this already.
pub fn true_spelling(folder: &Path, name: &Path) -> PathBuf {
    folder.join(name)
}

/// `path` in a form in which it equals any other of the same file that differs only in case.
pub fn fold_case(path: &Path) -> PathBuf {
    path.to_owned()
}

/// `path` in a form that may be of any length.
pub fn unbounded(path: &Path) -> PathBuf {
    path.to_owned()
}

/// Where a USB device is plugged in.
pub fn usb_port(device: &nusb::DeviceInfo) -> String {
    #[cfg(target_os = "linux")]
    return device.sysfs_path().display().to_string();

    #[cfg(not(target_os = "linux"))]
    format!("{} {:?}", device.bus_id(), device.port_chain())
}
