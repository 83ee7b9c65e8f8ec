//! The host's counterparts of the shaders' structs, which `shaders/` documents. A test holds each pair to the same layout.

use bytemuck::{Pod, Zeroable};

macro_rules! shared_structs {
    ($($name:ident { $($field:ident: $type:ty),* })*) => {
        $(
            #[derive(Clone, Copy, Pod, Zeroable)]
            #[repr(C)]
            pub(crate) struct $name { $(pub $field: $type),* }
        )*

        /// Each struct's name and size, and the name and offset of each field.
        #[cfg(test)]
        pub(super) const LAYOUTS: &[(&str, usize, &[(&str, usize)])] = &[$(
            (stringify!($name), size_of::<$name>(), &[$((stringify!($field), std::mem::offset_of!($name, $field))),*])
        ),*];
    };
}

shared_structs! {
    Control { work: u32, iteration: u32, stable: u32, frozen: u32, starved: u32, flips: u32, exemplars: u32, longest_loop: u32 }
    Block { points: u32, quads: u32, first: u32, rows: u32 }
    Method { keep: f32, step: f32, penalty: f32, window: u32 }
    Diagonal { s: f32, r: f32, alpha: f32, psi_sum: f32 }
    Reply { largest: u32, to_largest: f32, to_rest: f32 }
    Membership { other: u32, psi: f32 }
    Slab { steps: u32, is_first: u32, is_last: u32, takes_root: u32, factor: f32, lowest: f32 }
    Band { edges: [f32; 2], first_in_buffer: u32, doubts: u32 }
    Row { reply: Reply, floor: f32, needed: f32, stage: u32, shared_r: f32, shared_alpha: f32 }
    Origin { old_start: u32, old_quads: u32, fresh_start: u32, fresh_quads: u32, floor: f32 }
    Fresh { column: u32, s: f32 }
    Growth { warmth: f32, old_quads: u32 }
    Sweep { steps: u32, lists: u32, width: u32, stretch: f32 }
    Query { limits: [f32; 2], factor: f32, point: u32, group: u32, count: u32, offset: f32, reach: f32, rest: f32, is_for_host: u32 }
    Job { first: u32, end: u32, queries: [u32; 128] }
    Target { term: f32, unit: f32, point: u32, group: u32 }
}

impl Block {
    pub fn new(points: usize, (first, rows): (usize, usize)) -> Self {
        Self {
            points: points as u32,
            quads: points.div_ceil(4) as u32,
            first: first as u32,
            rows: rows as u32,
        }
    }

    pub fn whole(points: usize) -> Self {
        Self::new(points, (0, points))
    }

    pub fn span(self) -> std::ops::Range<usize> {
        self.first as usize..(self.first + self.rows) as usize
    }

    /// The size of its buffer, which holds whole tiles of 4×4.
    pub fn bytes(self) -> u64 {
        16 * u64::from(self.quads) * u64::from(self.rows.next_multiple_of(4))
    }
}
