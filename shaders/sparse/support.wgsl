// Σ_{k≠j} max(0, r_kj) as an integer of eight 32-bit digits in units of 2⁻⁹⁶. Nothing is rounded, so the order in which
// the rows arrive changes no bit.

#include "common.wgsl"

const DIGITS: u32 = 8u;

// The same digit of all columns lies together, since most additions go to one digit. Padding has a column too.
fn digit_stride() -> u32 {
    return block.points + 1u;
}
