//! What a test does when there is no GPU.

use std::io::Write;

/// Whether to go on with the GPU part of a test. Without an adapter it says so, or fails under `EAP_REQUIRE_GPU=1`.
pub fn gpu_gate(has_adapter: bool) -> bool {
    if !has_adapter {
        let required = std::env::var("EAP_REQUIRE_GPU").is_ok_and(|value| value == "1");
        assert!(!required, "EAP_REQUIRE_GPU=1, but there is no adapter");
        let thread = std::thread::current();
        // The test harness hides what `eprintln!` prints in a passing test, but not this.
        _ = writeln!(
            std::io::stderr(),
            "NOT RUN on a GPU, since there is no adapter: {}",
            thread.name().unwrap_or("a test")
        );
    }
    has_adapter
}
