//! Brute force for points with many features: a blocked matrix product with all targets, on 16-bit integers.

mod kernel;
mod panels;
mod quantize;

pub(super) use self::kernel::ROWS;
pub(super) use self::panels::{Batch, Panels};
pub(super) use self::quantize::{Code, Quantizer};
use super::collector::{Collector, Targets};
use crate::similarity::Points;

pub(super) struct Blocked<'a> {
    quantizer: Quantizer<'a>,
    panels: Panels,
}

impl<'a> Blocked<'a> {
    pub fn new(points: &'a Points, targets: &Targets) -> Self {
        let quantizer = Quantizer::new(points);
        Self { panels: Panels::of_points(&quantizer, targets.members(), &targets.groups), quantizer }
    }

    pub fn run(&self, targets: &Targets, collectors: &mut [impl Collector]) {
        let all: Vec<u32> = (0..collectors.len() as u32).collect();
        let mut batch = Batch::new(&self.quantizer, targets, collectors);
        batch.filter(&self.panels, &all);
        batch.refine();
    }
}
