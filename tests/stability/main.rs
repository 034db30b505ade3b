//! Stable states and safety, end to end, for the policy languages of `.spp` files.

mod bad_input;
mod cures;
mod damage;
mod dynamics;
mod examples;
mod oracle;
mod outputs;
mod properties;
mod repairs;
mod runs;
#[cfg(unix)]
mod streams;
mod support;
mod tampering;
#[cfg(unix)]
mod theories;
mod uncertainty;
