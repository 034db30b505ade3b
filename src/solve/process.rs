//! Runs another program without a shell, under limits, and leaves none of its processes behind.
#![allow(
    unsafe_code,
    reason = "resource limits, process groups and resource usage have no safe interface in std"
)]

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use routeproof_model::Budget;

use crate::Error;

/// The most that the program may write to one file.
const MAX_OUTPUT_BYTES: u64 = 1 << 30;

/// The most of a program's last words that a message quotes.
const MAX_QUOTED_CHARACTERS: usize = 200;

/// What a program may use.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub(crate) memory_bytes: Option<u64>,
    pub(crate) cpu_seconds: Option<u64>,
    /// From its start.
    pub(crate) wall: Option<Duration>,
    pub(crate) budget: &'a Budget,
}

/// How a program ended.
pub(crate) struct Usage {
    /// `None` if it was stopped because the budget ran out.
    pub(crate) status: Option<ExitStatus>,
    pub(crate) cpu: Duration,
    pub(crate) peak_bytes: u64,
    /// The last line of its messages, or else of its output.
    last_words: Option<String>,
}

impl Usage {
    /// The exit status, if it ended by itself.
    pub(crate) fn code(&self) -> Option<i32> {
        self.status?.code()
    }

    /// Why it gave no answer.
    pub(crate) fn failure(&self) -> String {
        let how = match self.status {
            None => return "it ran out of time".to_owned(),
            Some(status) if status.code().is_none() => format!("it crashed ({status})"),
            Some(status) => format!("it gave no answer ({status})"),
        };
        self.last_words.iter().fold(how, |how, words| format!("{how}: {words}"))
    }
}

pub(crate) fn scratch() -> Result<tempfile::TempDir, Error> {
    tempfile::tempdir().map_err(|fault| Error::Internal(format!("no scratch folder: {fault}")))
}

fn last_line(path: &Path) -> Option<String> {
    let (mut file, mut bytes) = (File::open(path).ok()?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(4096))).ok()?;
    file.read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let line = text.lines().map(str::trim).rfind(|line| !line.is_empty())?;
    Some(line.chars().filter(|c| !c.is_control()).take(MAX_QUOTED_CHARACTERS).collect())
}

/// Runs a program to its end. Its standard output goes to a file in a scratch folder, and its messages beside it.
pub(crate) fn run(
    program: &Path,
    arguments: &[OsString],
    output: &Path,
    limits: Limits,
) -> io::Result<Usage> {
    let (Limits { memory_bytes, cpu_seconds, wall, budget }, messages) =
        (limits, output.with_extension("messages"));
    let budget = budget.at_most(wall.unwrap_or(Duration::MAX));
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(File::create(output)?)
        .stderr(File::create(&messages)?)
        .process_group(0);
    // SAFETY: the closure only makes system calls that are safe between fork and exec.
    unsafe {
        command.pre_exec(move || {
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            let limits = [
                (libc::RLIMIT_CORE, Some(0)),
                (libc::RLIMIT_FSIZE, Some(MAX_OUTPUT_BYTES)),
                (libc::RLIMIT_AS, memory_bytes),
                (libc::RLIMIT_CPU, cpu_seconds),
            ];
            for (resource, most) in limits {
                if let Some(most) = most {
                    // This fails only where a stricter limit is in force already.
                    libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most });
                }
            }
            Ok(())
        });
    }
    let child = command.spawn()?.id() as libc::pid_t;
    let mut pause = Duration::from_micros(200);
    while budget.check().is_ok() && !has_ended(child) {
        std::thread::sleep(pause);
        pause = (2 * pause).min(Duration::from_millis(20));
    }
    let ended = has_ended(child);
    let (mut status, mut usage) = (0, std::mem::MaybeUninit::<libc::rusage>::zeroed());
    // SAFETY: the child has not been reaped, so its id still names its own group. All zeros are a valid rusage.
    let usage = unsafe {
        libc::kill(-child, libc::SIGKILL);
        libc::wait4(child, &mut status, 0, usage.as_mut_ptr());
        usage.assume_init()
    };
    let time = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1_000);
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Ok(Usage {
        status: ended.then(|| ExitStatus::from_raw(status)),
        cpu: time(usage.ru_utime) + time(usage.ru_stime),
        peak_bytes: usage.ru_maxrss as u64 * unit,
        last_words: last_line(&messages).or_else(|| last_line(output)),
    })
}

/// Looks without reaping.
fn has_ended(child: libc::pid_t) -> bool {
    let mut info = std::mem::MaybeUninit::<libc::siginfo_t>::zeroed();
    // SAFETY: all zeros are a valid siginfo_t, and waitid leaves them if the child is still running.
    unsafe {
        let failed = libc::waitid(
            libc::P_PID,
            child as libc::id_t,
            info.as_mut_ptr(),
            libc::WEXITED | libc::WNOHANG | libc::WNOWAIT,
        ) != 0;
        failed || info.assume_init().si_pid() != 0
    }
}
