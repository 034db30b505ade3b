//! Router configs, from the files to the verdict.

mod announcements;
mod convert;
mod doubts;
mod external;
mod filters;
mod idioms;
mod lab;
mod production;
mod random;
mod reading;
mod real_routers;
mod scenarios;
mod sessions;
mod side_effects;
mod tables;
mod ties;
