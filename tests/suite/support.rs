//! Runs the command as a user would, in a folder of its own.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const LLKIND: &str = env!("CARGO_BIN_EXE_llkind");

/// All that a command gets of the caller's environment, besides `PATH`: where tools and scratch space are.
const INHERITED: [&str; 6] =
    ["HOME", "TMPDIR", "LD_LIBRARY_PATH", "CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN"];
const FIXED: [(&str, &str); 3] = [("LC_ALL", "C.UTF-8"), ("SHELL", "/bin/sh"), ("TERM", "xterm")];

/// A command that behaves the same whoever runs the tests, with the `llkind` under test first on its path.
pub fn command(program: &str) -> Command {
    let callers = std::env::var_os("PATH").unwrap_or_default();
    let own = Path::new(LLKIND).parent().unwrap().to_owned();
    let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&callers)));
    let inherited = INHERITED.iter().filter_map(|name| Some((name, std::env::var_os(name)?)));
    let mut command = Command::new(program);
    command.env_clear().envs(inherited).envs(FIXED).env("PATH", path.unwrap());
    // SAFETY: between fork and exec it calls only functions that are safe in a signal handler.
    unsafe { command.pre_exec(restore_signals) };
    command
}

/// A child inherits which signals are ignored or blocked, as SIGHUP is under `nohup`.
fn restore_signals() -> std::io::Result<()> {
    // SAFETY: the set is initialised before it is used, and no handler is installed.
    unsafe {
        for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
            libc::signal(signal, libc::SIG_DFL);
        }
        let mut none = std::mem::zeroed();
        libc::sigemptyset(&mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
    }
    Ok(())
}

/// The first result of a few attempts, for what llkind does only if the machine lets it in a moment.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    const ATTEMPTS: usize = 10;
    (0..ATTEMPTS).find_map(|_| attempt()).expect("no attempt has succeeded")
}

pub struct Sandbox(tempfile::TempDir);

/// A process that has ended.
#[derive(Debug)]
pub struct Ended {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, contents);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A [`command`] in this folder.
    pub fn command(&self, program: &str) -> Command {
        let mut command = command(program);
        command.current_dir(self.0.path());
        command
    }

    pub fn llkind(&self, arguments: &[&str]) -> Ended {
        Ended::of(self.command(LLKIND).args(arguments))
    }

    pub fn shell(&self, script: &str) -> Ended {
        Ended::of(self.command("bash").args(["-ec", script]))
    }
}

impl Ended {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap_or_else(|error| panic!("{command:?}: {error}")).into()
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}\n{}", self.stderr, self.stdout);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl From<std::process::Output> for Ended {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}
