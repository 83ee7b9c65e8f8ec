//! A finished result, as the insights see it.

use crate::decision::{Decision, Link, Pair, Partition};
use crate::gpu::ExecutionContext;
use crate::similarity::{Points, Source};

#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub source: &'a Source,
    pub decision: &'a Decision,
    /// Where searches take place.
    pub context: &'a ExecutionContext,
    pub links: &'a [Link],
    pub partition: &'a Partition,
    /// Whether its neighbours were.
    pub is_approximate: bool,
    /// Whether it is AP's.
    pub is_classic: bool,
    /// Whether its clusters are the groups within a distance, of which most are usually single points.
    pub is_within: bool,
    /// Those of automatic mode, which are its weak links.
    pub bottlenecks: Option<&'a [Pair]>,
    /// The points and the names of their features, if they have any.
    pub named_points: Option<(&'a Points, &'a [String])>,
}
