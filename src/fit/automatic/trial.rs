//! One way of growing the patches into clusters.
//!
//! Groups merge until every seam looks like a border. A thin band of random points has such seams by chance,
//! so a second pass joins thin pieces again where together they stand out more than they do from each other.

use super::evidence::Contact;
use super::merger::Merger;
use super::network::{Group, Network};
use crate::decision::Pair;
use crate::support::{Forest, Random};

/// A trial adds up to this to each seam's affinity, which is about how far that is uncertain.
const SHAKE: f64 = 1.0;
/// Borders that are on average as clear as this are never undone for being between elongated pieces.
const SURE: f64 = 0.3;
/// The inner seams of a round group are about this wide for each root of its points.
const ROUND: f64 = 5.25;
/// How fast the borders that may be undone grow with the pieces' elongation.
const DOUBT_OF_THIN_PIECES: f64 = 0.6;
/// What is added for pieces of a line, which has no way round a chance gap.
const DOUBT_OF_LINES: f64 = 0.8;
/// Pieces that lie in a plane have fewer than three borders each. Pieces with more are no band, and stay apart.
const MOST_BORDERS: u32 = 3;

/// For each patch, the name of its cluster.
pub(super) fn clusters(network: &Network, mut random: Random) -> Vec<u32> {
    let shakes: Vec<f32> = network.seams.iter().map(|_| (SHAKE * random.uniform()) as f32).collect();
    let shaken = |contact: &Contact| contact.affinity() + f64::from(shakes[contact.seam.anchor as usize]);
    let mut merger = Merger::new(network);
    merger.merge(|contact| (contact.separation() <= 0.0).then(|| shaken(contact)), |_| {});
    let mut forest = rejoin(merger, network.neighbors);
    (0..network.patches.len()).map(|patch| forest.root(patch) as u32).collect()
}

/// Builds a tree over the pieces, the weakest border first, and keeps the nodes that stand out most.
fn rejoin(mut merger: Merger, tiny: usize) -> Forest {
    let mut forest = merger.forest.clone();
    merger.seal();
    let mut branches: Vec<Branch> = merger.groups.iter().map(Branch::piece).collect();
    merger.merge(
        |contact| Some(-contact.separation().max(0.0)),
        |contact| {
            let [kept, gone] = contact.ends.map(|end| {
                std::mem::take(&mut branches[end]).settled(contact.separation().max(0.0), &mut forest)
            });
            branches[contact.ends[0]] = kept.joined(gone, contact);
        },
    );
    // A whole that has nothing beside it stands out from nothing.
    if merger.remaining().filter(|&root| merger.groups[root].points >= tiny as f64).count() > 1 {
        for root in merger.remaining() {
            std::mem::take(&mut branches[root]).settled(f64::INFINITY, &mut forest);
        }
    }
    forest
}

/// A node of the tree. Its sums are over points.
#[derive(Default)]
struct Branch {
    points: f64,
    /// The sum of the pieces' elongations, which are 0 for round ones.
    elongation: f64,
    /// The sum of how line-like the pieces are, from 0 to 1.
    linearity: f64,
    /// The sum of the separations of the clusters that it now holds.
    worth: f64,
    pieces: u32,
    /// The pairs of its pieces that touch.
    borders: u32,
    /// The merges that would make it one cluster.
    pending: Vec<Pair>,
}

impl Branch {
    fn piece(group: &Group) -> Self {
        let elongation = (group.points * (ROUND / group.inner.width.max(1.0)).powi(2)).ln();
        let linearity = (2.0 * group.flatness_sum - group.points).clamp(0.0, group.points);
        Self {
            points: group.points,
            elongation: group.points * elongation,
            linearity,
            pieces: 1,
            ..Self::default()
        }
    }

    /// Decides between the branch as one cluster, at this separation from the rest, and the clusters within it.
    fn settled(mut self, separation: f64, forest: &mut Forest) -> Self {
        let doubt = (DOUBT_OF_THIN_PIECES * self.elongation / self.points).clamp(0.0, SURE)
            + DOUBT_OF_LINES * self.linearity / self.points;
        if self.borders < MOST_BORDERS * self.pieces && self.points * doubt.min(separation) >= self.worth {
            self.pending.drain(..).for_each(|[a, b]| _ = forest.unite(a, b));
            self.worth = self.points * separation;
        }
        self
    }

    fn joined(mut self, mut other: Self, contact: &Contact) -> Self {
        if self.pending.len() < other.pending.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.pending.extend(other.pending.into_iter().chain([contact.ends]));
        self.pieces += other.pieces;
        self.borders += other.borders + contact.seam.borders;
        self.points += other.points;
        self.elongation += other.elongation;
        self.linearity += other.linearity;
        self.worth += other.worth;
        self
    }
}
