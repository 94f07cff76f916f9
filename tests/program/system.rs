//! What the tests do differently on Unix and on Windows.

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

#[cfg(unix)]
mod unix {
    pub use std::os::unix::fs::symlink;
    use std::{
        os::unix::fs::PermissionsExt,
        path::Path,
        process::{Child, Command},
    };

    pub fn set_mode(path: &Path, mode: u32) {
        std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
    }

    #[track_caller]
    pub fn assert_mode(path: &Path, mode: u32) {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, mode);
    }

    pub fn allow_signals(_: &mut Command) {}

    /// `signal` is a name such as `TERM`.
    pub fn send(signal: &str, child: &Child) {
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

#[cfg(windows)]
mod windows {
    pub use std::os::windows::fs::symlink_file as symlink;
    use std::{
        os::windows::process::CommandExt,
        path::Path,
        process::{Child, Command},
    };

    /// Only the owner's right to write has a counterpart.
    pub fn set_mode(path: &Path, mode: u32) {
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(mode & 0o200 == 0);
        std::fs::set_permissions(path, permissions).unwrap();
    }

    #[track_caller]
    pub fn assert_mode(path: &Path, mode: u32) {
        assert_eq!(path.metadata().unwrap().permissions().readonly(), mode & 0o200 == 0);
    }

    /// Ctrl-C goes to all that share a console, so the program gets one of its own.
    pub fn allow_signals(command: &mut Command) {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        command.creation_flags(CREATE_NO_WINDOW);
    }

    /// `HUP` closes its console, and `INT` and `TERM` are Ctrl-C. The programs of tests/windows must be on `PATH`.
    pub fn send(signal: &str, child: &Child) {
        let sender: &[&str] = match signal {
            "KILL" => &["taskkill", "/F", "/PID"],
            "HUP" => &["close"],
            _ => &["ctrl_c"],
        };
        let sent = Command::new(sender[0]).args(&sender[1..]).arg(child.id().to_string()).output();
        assert!(sent.unwrap().status.success());
    }
}
