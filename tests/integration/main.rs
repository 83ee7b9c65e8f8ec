//! The tests of the public interface and of the command line. They are one binary, since each would link everything.

mod approximate;
mod automatic;
mod cases;
mod certain;
mod checks;
mod cli;
mod common;
mod datasets;
mod explanations;
mod files;
mod forms;
mod help;
mod insights;
mod layers;
mod levels;
mod library;
mod memory;
mod metrics;
mod mixed;
mod model;
mod report;
mod select;
mod steering;
mod stored;
mod weights;
