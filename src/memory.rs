//! The cap on this process's memory, as `ulimit -v` and batch schedulers set it.

/// The most address space in bytes, if there is a cap.
pub(crate) fn cap() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(target_os = "linux"))]
    None
}
