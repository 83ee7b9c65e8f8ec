//! Writes `examples/sample.csv`: `cargo run --example make_sample > examples/sample.csv`.
//!
//! It has a ring round a dense core, a wave, two clouds with a thin bridge between them, and a few noise points.

use std::f64::consts::{PI, TAU};

/// A shape's label, its number of points, its thickness, and its course from 0 to 1.
type Shape = (&'static str, usize, f64, fn(f64) -> [f64; 2]);

const SHAPES: [Shape; 6] = [
    ("ring", 460, 0.36, |t| [3.0 + 2.2 * (TAU * t).cos(), 4.6 + 2.2 * (TAU * t).sin()]),
    ("core", 190, 0.75, |_| [3.0, 4.6]),
    ("wave", 399, 0.36, |t| [6.6 + 7.2 * t, 2.5 + 0.9 * (3.0 * PI * t).sin()]),
    ("west", 230, 1.05, |_| [8.2, 6.1]),
    ("east", 199, 1.15, |_| [12.4, 6.1]),
    ("bridge", 16, 0.06, |t| [9.2 + 2.1 * t, 6.1]),
];
const NOISE: [[f64; 2]; 6] =
    [[-0.6, 0.3], [-0.35, 0.15], [-0.6, 0.0], [15.2, 8.3], [15.45, 8.45], [15.4, 8.1]];

fn main() {
    println!("name,x,y,label");
    for (label, count, thickness, course) in SHAPES {
        for index in 0..count {
            let [x, y] = course((index as f64 + 0.5) / count as f64);
            let [u, v] = [0, 1].map(|axis| uniform(1000 * count + 2 * index + axis));
            // A little denser in the middle than an even disc.
            let (radius, angle) = (thickness * u.powf(0.6), TAU * v);
            println!(
                "{label}-{index},{:.3},{:.3},{label}",
                x + radius * angle.cos(),
                y + radius * angle.sin()
            );
        }
    }
    for (index, [x, y]) in NOISE.into_iter().enumerate() {
        println!("noise-{index},{x:.3},{y:.3},noise");
    }
}

/// A number in [0, 1) that looks random, and is the same on every machine.
fn uniform(key: usize) -> f64 {
    let mix = |bits: u64| (bits ^ (bits >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mix(mix(mix(key as u64))) >> 11) as f64 / (1u64 << 53) as f64
}
