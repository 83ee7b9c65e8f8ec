// One read and one write for each entry and nothing else: the speed of memory, against which the engine is measured.

#include "common.wgsl"

@group(0) @binding(2) var<storage, read> from_matrix: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> to_matrix: array<vec4f>;

fn run(group: vec2u, lane: u32) {
    for (var quad = lane; quad < block.quads; quad += WORKGROUP) {
        let at = group.x * block.quads + quad;
        to_matrix[at] = from_matrix[at] + 1.0;
    }
}
