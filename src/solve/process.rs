//! Runs another program without a shell, under limits, and leaves none of its processes behind.
#![allow(
    unsafe_code,
    reason = "resource limits, process groups and resource usage have no safe interface in std"
)]

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use routeproof_model::Budget;

/// The most that the program may write to one file.
const MAX_OUTPUT_BYTES: u64 = 1 << 30;

/// How a program ended.
pub(crate) struct Usage {
    /// `None` if it was stopped because the budget ran out.
    pub(crate) status: Option<ExitStatus>,
    pub(crate) cpu: Duration,
    pub(crate) peak_bytes: u64,
}

/// Runs a program to its end, with its standard output going to a file.
pub(crate) fn run(
    program: &Path,
    arguments: &[OsString],
    output: &Path,
    memory_bytes: Option<u64>,
    budget: &Budget,
) -> io::Result<Usage> {
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(File::create(output)?)
        .stderr(Stdio::null())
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
            ];
            for (resource, bytes) in limits {
                if let Some(bytes) = bytes {
                    // This fails only where a stricter limit is in force already.
                    libc::setrlimit(resource, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes });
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
