//! The `eap-gpu` command line.

fn main() {}
