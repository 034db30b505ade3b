//! Input that is damaged, huge or endless.

#[allow(dead_code, reason = "other test programs use the rest")]
#[path = "../common/folder.rs"]
mod folder;
mod fuzz;
#[cfg(target_os = "linux")]
mod limits;
mod mutate;
