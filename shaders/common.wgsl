// What every shader includes. Each defines `run`, which the entry point here calls.
// The structs have counterparts in src/gpu/layout.rs.

override WORKGROUP: u32 = 256u;

// WGSL leaves infinities undefined, so a forbidden pair is finite.
const FORBIDDEN: f32 = -1e30;
// Messages decay to this and not to 0, since subnormal numbers are slow on some devices.
const NEARLY_ZERO: f32 = -1e-30;
const NOWHERE: u32 = 0xffffffffu;

struct Control {
    // The workgroups that have finished so far. Each readback checks it, since a driver can drop work without a word.
    work: atomic<u32>,
    iteration: u32,
    // For how many iterations the exemplars have been the same.
    stable: u32,
    // Set on convergence. The rest of the batch then changes nothing.
    frozen: u32,
    // Set when a sparse row lacks entries. The iteration stands still until the host has supplied them.
    starved: atomic<u32>,
    flips: atomic<u32>,
    exemplars: atomic<u32>,
    // Written only when a test instruments the loops.
    longest_loop: atomic<u32>,
}

// Rows first..first + rows. `quads` counts the vec4s in one dense row, or in all of the block's sparse rows.
struct Block {
    points: u32,
    quads: u32,
    first: u32,
    rows: u32,
}

// x ⇐ y means x = keep·x + step·y.
struct Damping {
    keep: f32,
    step: f32,
}

struct Method {
    // A uniform would pad a nested Damping to 16 bytes.
    keep: f32,
    step: f32,
    // q = −τ
    penalty: f32,
    window: u32,
}

// The diagonal lives here, and is forbidden in the matrices.
struct Diagonal {
    s: f32,
    r: f32,
    alpha: f32,
    psi_sum: f32,
}

// A message that depends on the largest of the others has one value for the largest and one for all the rest.
struct Reply {
    largest: u32,
    to_largest: f32,
    to_rest: f32,
}

// A member of a neighbourhood, or a neighbourhood of a member.
struct Membership {
    other: u32,
    psi: f32,
}

@group(0) @binding(0) var<storage, read_write> control: Control;
@group(0) @binding(1) var<uniform> block: Block;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    // The host binds a block for every shader, and a binding that is never named would not exist.
    _ = block.rows;
    run(group.xy, lane);
    if lane == 0u {
        atomicAdd(&control.work, 1u);
    }
}

// An invocation's position along the first dimension of its dispatch.
fn across(group: vec2u, lane: u32) -> u32 {
    return WORKGROUP * group.x + lane;
}

fn is_running() -> bool {
    return control.frozen == 0u && atomicLoad(&control.starved) == 0u;
}

fn damping_of(method: Method) -> Damping {
    return Damping(method.keep, method.step);
}

fn damp(damping: Damping, old: f32, fresh: f32) -> f32 {
    return damping.keep * old + damping.step * fresh;
}

fn columns_of(quad: u32) -> vec4u {
    return vec4u(4u * quad) + vec4u(0u, 1u, 2u, 3u);
}

fn bits_of(flags: vec4<bool>) -> u32 {
    let bits = select(vec4u(0u), vec4u(1u, 2u, 4u, 8u), flags);
    return bits.x | bits.y | bits.z | bits.w;
}

fn reply_to(reply: Reply, index: u32) -> f32 {
    return select(reply.to_rest, reply.to_largest, index == reply.largest);
}

fn reply_to_quad(reply: Reply, quad: u32) -> vec4f {
    return select(vec4f(reply.to_rest), vec4f(reply.to_largest), columns_of(quad) == vec4u(reply.largest));
}

// α_ij ⇐ min(0, total_j − max(0, r_ij))
fn next_alpha(damping: Damping, alpha: vec4f, totals: vec4f, r: vec4f) -> vec4f {
    return damping.keep * alpha + damping.step * min(totals - max(r, vec4f(0.0)), vec4f(NEARLY_ZERO));
}
