//! Compares our answers with real FRR.

mod differential;
mod routers;
