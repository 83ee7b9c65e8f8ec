//! `--memory-limit`, and other bounds on what a run takes.

use crate::common::draw::Draw;
use crate::common::*;

/// A network of 1,500 nodes in 10 groups, in which each node has about 100 edges.
fn network() -> String {
    let mut random = Draw::new(1);
    let edge = |at: usize| format!("n{} n{}\n", at % 1500, at % 10 + 10 * random.within(0..150));
    (0..120_000).map(edge).collect()
}

#[test]
fn neighbours_that_tie_count_in_the_forecast() {
    let edges: Vec<_> =
        (0..300).flat_map(|a| (0..a).map(move |b| (a, b, 1.0))).filter(|it| it.0 % 3 == it.1 % 3).collect();
    let input = eap_gpu::Input::edges(300, edges).unwrap();
    let within = |bytes| eap_gpu::Params::eap().memory_limit(bytes).check().unwrap().fit(&input);
    assert!(matches!(within(3 << 19), Err(eap_gpu::Error::Memory { .. })));
    assert_eq!(within(4 << 20).unwrap().labels().iter().max(), Some(&2));
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_stays_near_its_limit_or_is_refused() {
    const MIB: u64 = 1 << 20;
    let shell = Shell::new();
    shell.write("net.txt", network());
    shell.write("points.csv", shell.ok("generate blobs -n 4000").stdout);
    // The exit code and the peak, which is sampled since the process takes it along when it ends.
    let measure = |arguments: &str, limit: u64| {
        let mut command =
            shell.command(&format!("{arguments} --backend cpu --threads 2 --memory-limit {limit}"));
        let mut child =
            command.stdout(std::process::Stdio::null()).stderr(std::process::Stdio::piped()).spawn().unwrap();
        let mut peak = 0;
        while child.try_wait().unwrap().is_none() {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let held =
                status.split_once("RssAnon:").and_then(|it| it.1.split_whitespace().next()?.parse().ok());
            peak = peak.max(1024 * held.unwrap_or(0_u64));
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        let outcome = child.wait_with_output().unwrap();
        assert!(outcome.status.success() || String::from_utf8_lossy(&outcome.stderr).contains("memory"));
        (outcome.status.success(), peak)
    };
    let mut outcomes = Vec::new();
    for (run, limit) in [
        ("cluster net.txt --kind edges", 10),
        ("cluster net.txt --kind edges", 24),
        ("tune net.txt --kind edges", 10),
        ("tune points.csv --truth label", 14),
        ("cluster points.csv --truth label --algorithm ap", 16),
        ("select points.csv --truth label -k 50", 64),
    ] {
        let ((_, reading), (is_done, peak)) = (measure(run, 1), measure(run, limit * MIB));
        // Sampling may miss the peak of a run that is refused at once, which is why there is some room.
        assert!(peak <= reading + limit * MIB * 5 / 4 + 8 * MIB, "{run}: {peak} after {reading}");
        outcomes.push(is_done);
    }
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
}

#[test]
fn copies_of_a_row_share_their_margin_and_are_not_searched_again() {
    let shell = Shell::new();
    let distinct = shell.ok("generate blobs -n 200").stdout;
    let (header, rows) = distinct.split_once('\n').unwrap();
    shell.write("copies.csv", format!("{header}\n{}", rows.repeat(300)));
    let outcome = shell.ok("cluster copies.csv --truth label --format wide");
    let margins = outcome.column("neighbor_margin");
    assert!(margins.len() == 60_000 && margins.chunks(200).all(|copy| copy == &margins[..200]));
}
