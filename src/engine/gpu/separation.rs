//! The neighbourhoods and their messages ψ on the device.
//!
//! On a grid, many pairs lie exactly at the separation, and a shader's rounding would put some of them on the wrong
//! side. So the device admits the members that are certain, and the host decides on the doubtful ones in `f64`.

use std::sync::Arc;

use wgpu::Buffer;

use super::scan::{Census, Scanner};
use super::store::Vectors;
use crate::error::{Error, Result};
use crate::gpu::layout::{Band, Block, Membership, Reply};
use crate::gpu::{Device, Grid, Stream, Task, Teams, shader};
use crate::support::{Ragged, parallel_map_of};

const MEMBERSHIP_BYTES: u64 = size_of::<Membership>() as u64;
/// The shaders move four times a block's size, which must fit in a submit.
const LARGEST_BLOCK: u64 = 512 << 20;
/// The most workgroups that `dismiss.wgsl` expects.
const DISMISSING_GROUPS: u32 = 1024;

/// Each neighbourhood's members, and for each point the neighbourhoods that hold it.
#[derive(Default)]
pub(super) struct Neighborhoods {
    members: Vec<(Arc<Teams>, Buffer)>,
    holders: Vec<(Arc<Teams>, Buffer)>,
    /// The members in all. Each point is one in its own neighbourhood.
    pub pairs: usize,
}

impl Neighborhoods {
    /// Those of points that have no member but themselves, and so need no messages.
    pub fn alone(points: usize) -> Self {
        Self { pairs: points, ..Self::default() }
    }

    /// Uploads lists that the host has found.
    pub fn upload(device: &Device, lists: &Ragged<u32>) -> Result<Self> {
        if lists.items().len() == lists.len() {
            return Ok(Self::alone(lists.len()));
        }
        let blocks = |lists: &Ragged<u32>| -> Result<Vec<_>> {
            let lengths: Vec<u32> = lists.rows().map(|list| list.len() as u32).collect();
            let upload = |teams: Teams| {
                let others = teams.block.span().flat_map(|row| &lists[row]);
                let entries: Vec<_> = others.map(|&other| Membership { other, psi: 0.0 }).collect();
                Ok((teams.into(), device.storage(&entries)?))
            };
            cut(device, &lengths, crate::gpu::LARGEST_BLOCK)?.into_iter().map(upload).collect()
        };
        Ok(Self { members: blocks(lists)?, holders: blocks(&lists.transpose())?, pairs: lists.items().len() })
    }

    /// Whether a device should [build](Self::build) them. Where most pairs are in doubt, the host is quicker alone.
    pub fn are_mostly_certain(census: &[Census]) -> bool {
        let total = |count: fn(&Census) -> u32| census.iter().map(count).map(u64::from).sum::<u64>();
        2 * total(|it| it.possible) <= 3 * total(|it| it.certain) + 2 * census.len() as u64
    }

    /// Builds them on the device, given a census for the band around the separation.
    pub fn build(stream: &mut Stream, scanner: &Scanner, separation: f64, census: &[Census]) -> Result<Self> {
        let (device, edges) = (stream.device, scanner.points.band_around(separation));
        if census.iter().all(|it| it.possible == 0) {
            return Ok(Self::alone(census.len()));
        }
        let lengths: Vec<u32> = census.iter().map(|it| it.possible + 1).collect();
        let (mut all, mut lists) = (Self::default(), Vec::new());
        for teams in cut(device, &lengths, LARGEST_BLOCK)? {
            let doubts: u32 = census[teams.block.span()].iter().map(|it| it.possible - it.certain).sum();
            let band = device.uniform(Band { edges, first_in_buffer: teams.block.first, doubts })?;
            let entries = || device.zeros(MEMBERSHIP_BYTES * teams.items());
            let (members, holders, bytes) = (entries()?, entries()?, 8 * (1 + doubts as usize));
            let list = device.zeros(bytes as u64)?;
            scanner.scan(
                stream,
                &teams.block.span().map(|j| j as u32).collect::<Vec<_>>(),
                |stream, scan| {
                    let buffers = [scan.s, &band, teams.starts(), &members, &holders, &list];
                    scan.run(stream, shader::MEMBERS, scan.points[0], &buffers, 1)
                },
            )?;
            all.pairs += teams.items() as usize;
            let teams = Arc::new(teams);
            all.members.push((teams.clone(), members));
            all.holders.push((teams, holders));
            lists.push((list, bytes));
        }
        let (lists, _) =
            stream.read_all(&lists.iter().map(|(list, bytes)| (list, *bytes)).collect::<Vec<_>>())?;
        for (block, doubts) in lists.iter().enumerate() {
            let places = all.outsiders(block, doubts, scanner, separation)?;
            all.dismiss(stream, block, &places)?;
        }
        Ok(all)
    }

    /// The places in a block of the doubtful pairs that are not above the separation. Their list starts with its length.
    fn outsiders(
        &self,
        block: usize,
        list: &[[u32; 2]],
        scanner: &Scanner,
        separation: f64,
    ) -> Result<Vec<u32>> {
        let (teams, points, doubts) = (&self.members[block].0, scanner.points.points, &list[1..]);
        let is_sound = |&[place, k]: &[u32; 2]| place < teams.block.quads && k < teams.block.points;
        if list[0][0] as usize != doubts.len() || !doubts.iter().all(is_sound) {
            return Err(Error::Gpu("it gave two answers for the same similarities".to_owned()));
        }
        let outside = parallel_map_of(doubts, |&[place, k]| {
            let j = teams.block.span().start + teams.row_of(place);
            (points.similarity(j, k as usize) <= separation).then_some(place)
        });
        Ok(outside.into_iter().flatten().collect())
    }

    fn dismiss(&mut self, stream: &mut Stream, block: usize, places: &[u32]) -> Result<()> {
        if places.is_empty() {
            return Ok(());
        }
        self.pairs -= places.len();
        let (device, (teams, members), (_, holders)) =
            (stream.device, &self.members[block], &self.holders[block]);
        let (kernel, block) =
            (device.kernel(shader::DISMISS)?, Block { rows: places.len() as u32, ..teams.block });
        let grid = Grid::Across(block.rows.min(DISMISSING_GROUPS * kernel.workgroup), 1);
        let (buffers, bytes) = ([&device.storage(places)?, members, holders], 12 * places.len() as u64);
        stream.run(&stream.task(&kernel, block, &buffers, grid, bytes)?)
    }

    /// The tasks that update ψ and then Ψ.
    pub fn tasks(&self, stream: &Stream, points: usize, vectors: &Vectors) -> Result<Vec<Task>> {
        let replies = stream.device.zeros(((points + 1) * size_of::<Reply>()) as u64)?;
        let maxima = self.members.iter().map(|block| (shader::NEIGHBORHOOD_MAXIMA, block));
        let sums = self.holders.iter().map(|block| (shader::SEPARATION_SUMS, block));
        let task = |(shader, (teams, entries)): (_, &(Arc<Teams>, Buffer))| {
            let buffers = [entries, &vectors.psi_dampings, &vectors.diagonal, &replies];
            teams.task(stream, shader, &buffers, 4 * entries.size())
        };
        maxima.chain(sums).map(task).collect()
    }
}

fn cut(device: &Device, lengths: &[u32], bytes: u64) -> Result<Vec<Teams>> {
    Teams::cut(device, lengths.len(), 0, lengths, device.binding.min(bytes) / MEMBERSHIP_BYTES)
}
