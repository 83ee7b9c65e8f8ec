//! The neighbour graph with a cluster on each point, from which densities, noise points and memberships are read.

use crate::automatic::DistinctNeighbors;
use crate::decision::Partition;
use crate::support::{Forest, Ragged, median, parallel_map, parallel_map_of};

/// A point's spacing is its mean distance to this many neighbours.
const CLOSE: usize = 8;
/// A noise point lies where its cluster is this many times less dense than usual, which leaves a Gaussian 99% of its points.
const SPARSER: f64 = 50.0;
/// Or the first of these, if its neighbours also lie the second times more densely than it does.
const BESIDE_A_CLUSTER: [f64; 2] = [8.0, 3.0];
/// Real densities vary far more than a Gaussian's, so its spacing must also be this many usual deviations too wide.
const DEVIATIONS: f64 = 3.0;
/// A cluster is background if it goes this much of the way to a noise point's spacing as a whole,
const BACKGROUND: f64 = 0.7;
/// and if this share of the points of all such that touch each other have a neighbour in a denser cluster.
const MINGLING: f64 = 0.05;
/// A value that comes up so often is no accident.
const MANY_DUPLICATES: u32 = 3;

/// Its points are the distinct ones of the graph.
pub(crate) struct Surroundings<'a> {
    pub neighbors: &'a DistinctNeighbors,
    pub partition: &'a Partition,
    /// A point that was added by spreading rounded values has none.
    pub labels: Vec<Option<u32>>,
    /// Of each cluster.
    pub members: Ragged<u32>,
    /// Logarithms, for the points that have distances to neighbours.
    spacings: Vec<Option<f32>>,
    /// Their median in each cluster, and in all.
    usual: Vec<Option<f32>>,
    overall: f32,
    /// How far a spacing usually exceeds that of its cluster: one standard deviation, if they were normal.
    deviation: f32,
}

impl<'a> Surroundings<'a> {
    pub fn new(neighbors: &'a DistinctNeighbors, partition: &'a Partition) -> Self {
        let label = |row: &Option<u32>| row.map(|row| partition.labels[row as usize] as u32);
        let labels: Vec<Option<u32>> = parallel_map_of(&neighbors.distinct.rows, label);
        let labelled = (0..).zip(&labels).filter_map(|(point, &label)| Some((label? as usize, point)));
        let members = Ragged::group(partition.sizes.len(), labelled);
        let spacing = |point: usize| {
            let close = &neighbors.rows[point][..neighbors.rows[point].len().min(CLOSE)];
            let mean = close.iter().map(|near| near.value).sum::<f32>() / close.len() as f32;
            (neighbors.has_distances && !close.is_empty()).then(|| mean.ln())
        };
        let spacings: Vec<Option<f32>> = parallel_map(labels.len(), spacing);
        let usual_in = |cluster: usize| {
            median(members[cluster].iter().filter_map(|&it| spacings[it as usize]).collect())
        };
        let usual = parallel_map(members.len(), usual_in);
        let overall = median(spacings.iter().flatten().copied().collect()).unwrap_or(0.0);
        let mut found =
            Self { neighbors, partition, labels, members, spacings, usual, overall, deviation: 0.0 };

        let mut excesses: Vec<f32> =
            (0..found.labels.len()).filter_map(|point| found.excess(point)).collect();
        if !excesses.is_empty() {
            let rank = excesses.len() * 84 / 100;
            found.deviation = *excesses.select_nth_unstable_by(rank, f32::total_cmp).1;
        }
        found
    }

    /// How much wider a point's spacing is than usual in its cluster.
    fn excess(&self, point: usize) -> Option<f32> {
        Some(self.spacings[point]? - self.usual[self.labels[point]? as usize]?)
    }

    /// The same in usual deviations.
    pub fn sparseness(&self, point: usize) -> f64 {
        self.excess(point)
            .filter(|_| self.deviation > 0.0)
            .map_or(0.0, |excess| (excess / self.deviation).into())
    }

    /// The cluster and the distance or weight of each of a point's neighbours that has one, and that neighbour.
    pub fn around(&self, point: usize) -> impl Iterator<Item = (u32, f32, usize)> {
        let row = self.neighbors.rows[point].iter();
        row.filter_map(|near| Some((self.labels[near.point as usize]?, near.value, near.point as usize)))
    }

    /// Each cluster's density, relative to that around a typical point.
    pub fn densities(&self) -> Vec<f64> {
        let (sizes, dimension) = (&self.partition.sizes, self.neighbors.dimension);
        if !self.neighbors.has_distances {
            return self.edge_densities();
        }
        let usual_count = self.partition.labels.len() as f64 / self.members.items().len() as f64;
        let density = |(cluster, &size): (usize, &usize)| {
            let counts = size as f64 / self.members[cluster].len().max(1) as f64 / usual_count;
            // A larger power would overflow.
            let packing =
                |usual: f32| (dimension * f64::from(self.overall - usual)).clamp(-600.0, 600.0).exp();
            self.usual[cluster].map_or(if size > 1 { counts } else { 0.0 }, |usual| counts * packing(usual))
        };
        sizes.iter().enumerate().map(density).collect()
    }

    /// In a network that is the weight within a cluster for each pair of its nodes.
    fn edge_densities(&self) -> Vec<f64> {
        let density = |(cluster, members): (u32, &[u32])| {
            let inside =
                members.iter().flat_map(|&point| self.around(point as usize)).filter(|it| it.0 == cluster);
            inside.fold(0.0, |sum, it| sum + f64::from(it.1))
                / (members.len() * members.len().saturating_sub(1)).max(1) as f64
        };
        let densities: Vec<f64> = (0..).zip(self.members.rows()).map(density).collect();
        let of_points = self.partition.labels.iter().map(|&label| densities[label]).filter(|&it| it > 0.0);
        let typical = median(of_points.collect()).unwrap_or(1.0);
        densities.into_iter().map(|density| density / typical).collect()
    }

    /// For each row, whether it lies far more thinly than its cluster does, or is part of a thin background.
    pub fn noise_points(&self) -> Vec<bool> {
        let widening = |ratio: f64| ratio.ln() / self.neighbors.dimension;
        let least = |ratio: f64| widening(ratio).max(DEVIATIONS * f64::from(self.deviation)) as f32;
        let (alone, beside, lead) =
            (least(SPARSER), least(BESIDE_A_CLUSTER[0]), widening(BESIDE_A_CLUSTER[1]) as f32);
        let (is_background, counts) =
            (self.background(BACKGROUND as f32 * alone), self.neighbors.distinct.counts());
        let is_noise = |point: usize| {
            let (spacing, cluster) = (self.spacings[point]?, self.labels[point]? as usize);
            let excess = spacing - self.usual[cluster]?;
            let stands_out = || {
                let close = self.neighbors.rows[point]
                    .iter()
                    .take(CLOSE)
                    .filter_map(|it| self.spacings[it.point as usize]);
                let (sum, count) =
                    close.fold((0.0, 0.0), |(sum, count), spacing| (sum + spacing, count + 1.0));
                spacing - sum / count > lead
            };
            let is_thin = if is_background[cluster] {
                spacing - self.overall > beside.min(BACKGROUND as f32 * alone)
            } else {
                excess > alone || excess > beside && stands_out()
            };
            Some(is_thin && counts[point] < MANY_DUPLICATES)
        };
        let noise_points: Vec<bool> = parallel_map(self.labels.len(), |point| is_noise(point) == Some(true));
        self.neighbors.distinct.points.iter().map(|&point| noise_points[point as usize]).collect()
    }

    /// For each cluster, whether it is sparse and lies among denser ones. A sparse one that stands apart is real.
    fn background(&self, excess: f32) -> Vec<bool> {
        let is_sparse: Vec<bool> =
            self.usual.iter().map(|it| it.is_some_and(|it| it - self.overall > excess)).collect();
        let sparse = || (0..is_sparse.len()).filter(|&cluster| is_sparse[cluster]);
        let (mut touching, mut mingling) = (Forest::new(is_sparse.len()), vec![0.0; is_sparse.len()]);
        for cluster in sparse() {
            for &point in &self.members[cluster] {
                let others = || self.around(point as usize).map(|it| it.0 as usize);
                others()
                    .filter(|&other| is_sparse[other])
                    .for_each(|other| _ = touching.unite(cluster, other));
                mingling[cluster] += f64::from(others().any(|other| !is_sparse[other])) - MINGLING;
            }
        }
        let mut totals = vec![0.0; is_sparse.len()];
        sparse().for_each(|cluster| totals[touching.root(cluster)] += mingling[cluster]);
        (0..is_sparse.len()).map(|cluster| totals[touching.root(cluster)] > 0.0).collect()
    }
}
