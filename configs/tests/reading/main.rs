//! From folders of configs to the neutral data.

mod damage;
mod folders;
mod helpers;
mod neighbors;
mod tables;
