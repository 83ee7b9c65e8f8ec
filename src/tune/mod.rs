//! What `eap-gpu tune` needs: many runs on one input, and a choice among them.

mod ceiling;
mod successive;
mod trial;

pub use ceiling::Scored;
pub use successive::{Knob, Round};
pub use trial::{Trial, Trials};
