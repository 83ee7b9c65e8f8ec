//! What `eval/calibration` needs to fit the weights of the features, and to measure what the messages add.

use super::cut::Features;
use super::pipeline::FirstStages;
use super::tree::grow;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::params::{Backend, Params};
use crate::progress::Monitor;
use crate::similarity::Input;

/// The tree of an input, and the features of each of its nodes.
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
    let mut stages =
        FirstStages::run(input, false, &params, &ExecutionContext::new(&params.resources), &monitor)?;
    let leaf_of = if messages {
        stages.micro_clusters.strengthen(&mut stages.graph);
        stages.micro_clusters.leaf_of()
    } else {
        (0..stages.graph.len() as u32).collect()
    };
    let (tree, statistics) = grow(&stages.graph, leaf_of, false, &monitor)?;
    let (columns, nodes) = Features::new(&stages.graph, &tree, &statistics).table(&tree);
    let leaves = stages.neighbors.distinct.points.iter().map(|&point| tree.leaf_of[point as usize]).collect();
    Ok(Study { leaves, columns, nodes })
}
