//! The targets of a search as a device holds them, and queries in the form that its shaders take.
//!
//! A query meets its targets in *rounds*, after each of which its limit falls. A round has at most as many targets as
//! all before it, and each list is shuffled, so a round adds few more candidates than are wanted in the end.

use std::borrow::Cow;
use std::ops::Range;

use wgpu::Buffer;

use super::MOST_NEIGHBORS;
use crate::error::Result;
use crate::gpu::layout::{Query, Target};
use crate::gpu::shader::{self, LONGEST_LIST, NO_LIMIT, NOWHERE, Shader, TILE};
use crate::gpu::{Stream, UPLOAD_PIECE};
use crate::neighbors::blocked::{Code, Quantizer};
use crate::neighbors::collector::Request;
use crate::neighbors::error_bound::ErrorBound;
use crate::support::simd::prefetch;
use crate::support::{Ragged, shuffled};

/// The words of this many points are interleaved, as `search/candidates.wgsl` reads them.
pub(super) const INTERLEAVED: usize = 32;
/// The room in a list that is never pruned.
pub(super) const WIDEST_LIST: usize = 1024;
/// The sums of a query that is longer than this, far outside the points' frame, could overflow.
const LONGEST_QUERY: f64 = 1e30;

/// The code and the group of a target.
type Lookup<'a> = dyn Fn(u32) -> (Cow<'a, Code>, u32) + Sync + 'a;

pub(in crate::neighbors) struct Catalog<'a> {
    quantizer: &'a Quantizer<'a>,
    error_bound: ErrorBound,
    /// The targets. A target's *place* is its position in all lists together.
    lists: Ragged<u32>,
    lookup: &'a Lookup<'a>,
    /// For each list, its *segments*: all its places, and then those again in parts that double in length.
    pub(super) segments: Ragged<Range<u32>>,
}

/// One query.
pub(in crate::neighbors) struct Question<'a> {
    pub code: &'a Code,
    /// The target that it must not find, since it is that one.
    pub point: u32,
    pub request: Request,
    /// Outside the request's group, and inside.
    pub floors: [f64; 2],
    /// The lists that it probes, the nearest first.
    pub probes: &'a [u32],
    /// For each, the share of its targets that lie outside the query's group. Those that are left out count as 1.
    pub outside: Vec<f32>,
}

/// A piece of the queries, ready for the device.
#[derive(Default)]
pub(in crate::neighbors) struct Packed {
    pub(super) queries: Vec<Query>,
    /// Padded to a multiple of [`INTERLEAVED`] points.
    pub(super) words: Vec<[i32; 4]>,
    /// Which query meets which segment in which round.
    pub(super) visits: Vec<Visit>,
    /// The room that a list needs.
    pub(super) width: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub round: u16,
    pub query: u16,
    pub segment: u32,
}

/// Consecutive places in buffers on a device.
pub(super) struct Shelf {
    pub places: Range<u32>,
    pub words: Buffer,
    pub targets: Buffer,
}

impl<'a> Catalog<'a> {
    pub fn new(quantizer: &'a Quantizer, lists: Ragged<u32>, lookup: &'a Lookup<'a>) -> Self {
        let segments = |list: usize| {
            let Range { start, end } = lists.span(list);
            let offsets = std::iter::successors(Some(0..TILE), |last| Some(last.end..2 * last.end));
            let parts = offsets.map(move |it| (start + it.start) as u32..end.min(start + it.end) as u32);
            std::iter::once(start as u32..end as u32).chain(parts.take_while(|places| !places.is_empty()))
        };
        let error_bound = Quantizer::error_bound(quantizer.points, quantizer.points.features());
        Self { quantizer, error_bound, segments: (0..lists.len()).map(segments).collect(), lists, lookup }
    }

    pub(super) fn shader(&self) -> Shader {
        if self.quantizer.is_manhattan() { shader::MANHATTAN_CANDIDATES } else { shader::PRODUCT_CANDIDATES }
    }

    /// The strips of eight features that a point has.
    pub(super) fn steps(&self) -> usize {
        self.quantizer.points.features().div_ceil(8)
    }

    pub(super) fn stretch(&self) -> f32 {
        self.error_bound.length_stretch()
    }

    /// What a point's words take.
    pub(super) fn point_bytes(&self) -> usize {
        self.steps() * if self.quantizer.is_manhattan() { 32 } else { 16 }
    }

    /// What the targets take.
    pub(super) fn bytes(&self) -> u64 {
        (self.lists.items().len() * (self.point_bytes() + size_of::<Target>())) as u64
    }

    /// One more than the highest target.
    pub(super) fn end(&self) -> u32 {
        self.lists.items().iter().max().map_or(0, |last| last + 1)
    }

    pub(super) fn upload(&self, stream: &Stream) -> Result<Vec<Shelf>> {
        let (device, bytes) = (stream.device, self.point_bytes());
        let in_turn =
            |list: &[u32]| shuffled(list.len()).into_iter().map(|at| list[at as usize]).collect::<Vec<_>>();
        let points: Vec<u32> = self.lists.rows().flat_map(in_turn).collect();
        let whole_tiles = |room: usize| (room / bytes / TILE).max(1) * TILE;
        let (per_shelf, per_piece) = (whole_tiles(device.binding as usize), whole_tiles(UPLOAD_PIECE / 16));
        let shelve = |(points, first): (&[u32], usize)| {
            let words = device.zeros((points.len().next_multiple_of(INTERLEAVED) * bytes) as u64)?;
            let mut targets = Vec::with_capacity(points.len());
            for points in points.chunks(per_piece) {
                let (mut piece, offset) = (Vec::new(), targets.len() * bytes);
                let found: Vec<_> = points.iter().map(|&point| (self.lookup)(point)).collect();
                for (at, (&point, &(ref code, group))) in points.iter().zip(&found).enumerate() {
                    found.get(at + 1).inspect(|(next, _)| prefetch(&next.words));
                    self.interleave(&mut piece, at, code);
                    let term = code.query_terms(&self.error_bound).term as f32;
                    targets.push(Target { term, unit: code.unit, point, group });
                }
                device.upload(&words, offset as u64, &piece)?;
                stream.monitor.advance(0)?;
            }
            Ok(Shelf {
                places: first as u32..(first + points.len()) as u32,
                words,
                targets: device.storage(&targets)?,
            })
        };
        points.chunks(per_shelf).zip((0..).step_by(per_shelf)).map(shelve).collect()
    }

    /// Appends the words of the point `at`.
    fn interleave(&self, words: &mut Vec<[i32; 4]>, at: usize, code: &Code) {
        let panel = INTERLEAVED * self.point_bytes() / 16;
        words.resize((at / INTERLEAVED + 1) * panel, [0; 4]);
        let mut slots = words[at / INTERLEAVED * panel + at % INTERLEAVED..].iter_mut().step_by(INTERLEAVED);
        let (whole, rest) = code.words.as_chunks();
        whole.iter().zip(&mut slots).for_each(|(four, slot)| *slot = *four);
        slots.next().into_iter().for_each(|slot| slot[..rest.len()].copy_from_slice(rest));
    }

    pub fn pack<'q>(&self, questions: impl ExactSizeIterator<Item = Question<'q>>) -> Packed {
        let words =
            Vec::with_capacity(questions.len().next_multiple_of(INTERLEAVED) * self.point_bytes() / 16);
        let (mut packed, mut questions) =
            (Packed { words, ..Packed::default() }, questions.enumerate().peekable());
        while let Some((at, question)) = questions.next() {
            questions.peek().inspect(|(_, next)| prefetch(&next.code.words));
            let Question { code, point, request, floors, .. } = question;
            let terms = code.query_terms(&self.error_bound);
            let [offset, reach, rest] = self.error_bound.falling_limit(request.margin, &terms);
            let count = request.count.filter(|&count| count <= MOST_NEIGHBORS);
            packed.queries.push(Query {
                limits: floors.map(|floor| self.error_bound.limit(floor, &terms).clamp(-NO_LIMIT, NO_LIMIT)),
                factor: self.quantizer.factor(code),
                point,
                group: request.group.unwrap_or(NOWHERE),
                count: count.unwrap_or(0) as u32,
                offset,
                reach: reach.min(NO_LIMIT.sqrt()),
                rest: rest.min(NO_LIMIT),
                is_for_host: (code.norm > LONGEST_QUERY).into(),
            });
            packed.width = packed.width.max(count.map_or(WIDEST_LIST, |count| 2 * (TILE + count)));
            self.interleave(&mut packed.words, at, code);
            self.plan_visits(at as u16, &question, &mut packed.visits);
        }
        packed
    }

    fn plan_visits(&self, query: u16, question: &Question, visits: &mut Vec<Visit>) {
        // The targets outside the query's group and inside it: those met so far, and those met before this round.
        let (mut met, mut known, mut round) = ([0.0f32; 2], [0.0f32; 2], 0);
        let fits = |next: [f32; 2], known: [f32; 2]| {
            question.request.count.is_none()
                || (0..2).all(|side| next[side] <= (2.0 * known[side]).max(TILE as f32))
        };
        for (at, &list) in question.probes.iter().enumerate() {
            let outside = question.outside.get(at).copied().unwrap_or(1.0);
            let after = |met: [f32; 2], segment: usize| {
                let length = self.segments.items()[segment].len() as f32;
                [met[0] + outside * length, met[1] + (1.0 - outside) * length]
            };
            let Range { start: whole, end } = self.segments.span(list as usize);
            for segment in if fits(after(met, whole), met) { whole..whole + 1 } else { whole + 1..end } {
                if met != known && !fits(after(met, segment), known) {
                    (known, round) = (met, round + 1);
                }
                visits.push(Visit { round, query, segment: segment as u32 });
                met = after(met, segment);
            }
        }
    }
}

const _: () = assert!(2 * (TILE + MOST_NEIGHBORS) <= LONGEST_LIST);
