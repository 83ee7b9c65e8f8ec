//! What `eval/calibration` needs to fit the weights of the evidence, and to measure what the messages add.

use super::Groundwork;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::hierarchy::grow;
use crate::params::{Backend, Params};
use crate::progress::Monitor;
use crate::similarity::Input;

/// The tree of an input, and the evidence on each of its nodes.
pub struct Study {
    /// For each row, its leaf.
    pub leaves: Vec<u32>,
    /// The names of the columns.
    pub columns: Vec<&'static str>,
    /// A row for each node, children first, end to end.
    pub nodes: Vec<f32>,
}

/// Studies an input. Without `messages`, the tree grows from single points and no connection adds to a weight.
pub fn study(input: &Input, messages: bool) -> Result<Study> {
    let (params, monitor) = (Params::eap().backend(Backend::Cpu), Monitor::default());
    let (mut ground, _) =
        Groundwork::new(input, false, &params, &ExecutionContext::new(&params.resources), &monitor)?;
    let patch_of = if messages {
        ground.patches.strengthen(&mut ground.graph);
        ground.patches.patch_of()
    } else {
        (0..ground.graph.len() as u32).collect()
    };
    let (tree, evidence) = grow(&ground.graph, patch_of, false, &monitor)?;
    let (columns, nodes) = evidence.table(&tree);
    let leaves = ground.neighbors.distinct.points.iter().map(|&point| tree.leaf_of[point as usize]).collect();
    Ok(Study { leaves, columns, nodes })
}
