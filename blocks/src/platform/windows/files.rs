//! Files, folders and disks.

use std::{
    ffi::OsStr,
    fs::{File, Metadata},
    io,
    os::windows::{
        fs::{MetadataExt, OpenOptionsExt},
        io::AsHandle,
    },
    path::{Component, Path, PathBuf, Prefix},
};

use tempfile::{NamedTempFile, TempPath};
use winapi_util::file::information;

use crate::platform::{DiskSpace, windows_text};

/// NTFS gives out its room in pieces of this size.
const CLUSTER: u64 = 4096;
const HIDDEN: u32 = 2;

pub fn disk_space(folder: &Path) -> Option<DiskSpace> {
    let (mut size, mut free) = (0, 0);

    // A share's name must end in a backslash.
    let folder = std::path::absolute(folder).ok()?.join("");
    winsafe::GetDiskFreeSpaceEx(Some(folder.to_str()?), Some(&mut free), Some(&mut size), None).ok()?;
    Some(DiskSpace { size, free })
}

pub fn bytes_on_disk(file: &Metadata) -> u64 {
    file.len().next_multiple_of(CLUSTER)
}

pub fn file_number(file: &File) -> io::Result<u64> {
    Ok(information(file)?.file_index())
}

pub fn is_hard_link(path: &Path) -> bool {
    // Asking for no access gets past a program that holds the file.
    let file = File::options().access_mode(0).open(path);
    file.and_then(|file| information(&file)).is_ok_and(|file| file.number_of_links() > 1)
}

/// Its name decides, so this also holds for a file that is not there yet.
pub fn is_program(path: &Path) -> bool {
    let also = std::env::var("PATHEXT").unwrap_or_default();
    path.extension().is_some_and(|ending| windows_text::is_run(&ending.to_string_lossy(), &also))
}

pub fn can_start(path: &Path) -> bool {
    let is_started =
        |ending: &OsStr| ["exe", "com", "bat", "cmd"].iter().any(|known| ending.eq_ignore_ascii_case(known));
    path.is_file() && path.extension().is_some_and(is_started)
}

/// Programs from Unix keep their dots, and others use `AppData`, which has the attribute.
pub fn is_hidden(path: &Path) -> bool {
    let has_dot = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    has_dot || path.metadata().is_ok_and(|found| found.file_attributes() & HIDDEN != 0)
}

pub fn is_pipe(path: &Path) -> bool {
    matches!(prefix(path), Some(Prefix::DeviceNS(name)) if name.eq_ignore_ascii_case("pipe"))
}

pub fn is_writable(path: &Path) -> bool {
    let is_denied = |error: io::Error| error.kind() == io::ErrorKind::PermissionDenied;
    !File::options().append(true).open(path).is_err_and(is_denied)
}

/// A player or a virus scanner keeps a file from being moved, replaced or deleted.
pub fn is_in_use(error: &io::Error) -> bool {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION))
}

/// A new file gets its access from its folder.
pub fn inherit_access(_file: &File, _old: &Metadata) -> io::Result<()> {
    Ok(())
}

pub fn is_for_a_service(_folder: &Path) -> bool {
    false
}

pub fn share_with_group(_file: &File, _folder: &Path) -> io::Result<()> {
    Ok(())
}

/// A folder itself cannot be locked.
pub fn lockable(folder: &Path) -> io::Result<File> {
    const DELETE_ON_CLOSE: u32 = 0x0400_0000;
    let mut options = File::options();
    options.read(true).write(true).create(true).attributes(HIDDEN).custom_flags(DELETE_ON_CLOSE);
    options.open(folder.join(".p25flow-running"))
}

pub fn standard_output() -> io::Result<File> {
    io::stdout().as_handle().try_clone_to_owned().map(File::from)
}

pub struct OutputFile {
    pub file: File,
    pub name: PathBuf,
    _remover: TempPath,
}

impl OutputFile {
    pub fn new() -> io::Result<Self> {
        let (file, remover) = NamedTempFile::new()?.into_parts();
        Ok(Self { file, name: remover.to_path_buf(), _remover: remover })
    }
}

fn prefix(path: &Path) -> Option<Prefix<'_>> {
    match path.components().next()? {
        Component::Prefix(prefix) => Some(prefix.kind()),
        _ => None,
    }
}

/// The server and the share that `path` lies on, in lower case.
fn share(path: &Path) -> Option<[String; 2]> {
    let (Prefix::UNC(server, share) | Prefix::VerbatimUNC(server, share)) = prefix(path)? else { return None };
    Some([server, share].map(|name| name.to_string_lossy().to_lowercase()))
}

/// Merely looking at a share logs in to its server, so only that of the working folder counts as local.
pub fn local_path(path: &Path) -> Option<PathBuf> {
    let folder = std::env::current_dir().ok()?;

    // This does as opening does: it takes out `..` before any link is followed, and drops trailing dots and spaces.
    let path = std::path::absolute(folder.join(path)).ok()?;

    let is_on_a_drive = matches!(prefix(&path)?, Prefix::Disk(_) | Prefix::VerbatimDisk(_));
    let own_share = || share(&folder).or_else(|| share(&folder.canonicalize().ok()?));
    let is_on_own_share = share(&path).is_some_and(|share| own_share() == Some(share));

    let is_plain = |step: Component| match step {
        Component::Normal(name) => name.to_str().is_some_and(|name| windows_text::legal_name(name) == name),
        _ => true,
    };
    ((is_on_a_drive || is_on_own_share) && path.components().all(is_plain)).then_some(path)
}

/// A file may have a short name too, such as `PROGRA~1`.
pub fn true_spelling(folder: &Path, name: &Path) -> PathBuf {
    folder.join(name).canonicalize().unwrap_or_else(|_| folder.join(name))
}

pub fn fold_case(path: &Path) -> PathBuf {
    path.to_str().map_or_else(|| path.to_owned(), |text| windows_text::fold_case(text).into())
}

/// Plain paths end at 260 characters.
pub fn unbounded(path: &Path) -> PathBuf {
    let verbatim = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    verbatim().unwrap_or_else(|| path.to_owned())
}

pub fn usb_port(device: &nusb::DeviceInfo) -> String {
    format!("{} {:?}", device.bus_id(), device.port_chain())
}
