//! The help: `-h` fits a screen, the long forms have every flag, and the examples work.

use crate::common::draw::Draw;
use crate::common::{Outcome, Shell};

const MOST_LINES: usize = 45;
const COLUMNS: usize = 100;

fn help(arguments: &str) -> String {
    let outcome = Outcome::of(Shell::new().command(arguments).env("COLUMNS", COLUMNS.to_string()));
    assert_eq!(outcome.code, 0, "{arguments}: {}", outcome.stderr);
    outcome.stdout
}

/// The commands that the top-level help lists, after an empty one for the top level itself.
fn commands() -> Vec<String> {
    let top = help("-h");
    let listed = top.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    let commands: Vec<String> = [""].into_iter().chain(names).map(str::to_owned).collect();
    assert!(commands.iter().any(|name| name == "cluster"), "{top}");
    commands
}

/// The arguments of each example, without its comment or redirection.
fn examples(help: &str) -> Vec<&str> {
    let lines = help.lines().skip_while(|&line| line != "Examples:");
    lines.filter_map(|line| line.strip_prefix("  eap-gpu ")?.split(['#', '>']).next()).collect()
}

/// The long flags that have an entry.
fn flags(help: &str) -> Vec<&str> {
    let entries = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    entries.filter_map(|line| line.split_whitespace().take(2).find(|word| word.starts_with("--"))).collect()
}

/// A NumPy file of random points with four features.
fn npy(rows: usize) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, 4), }}");
    let (mut bytes, mut draw) = (b"\x93NUMPY\x01\x00\x76\x00".to_vec(), Draw::new(0));
    bytes.extend(format!("{header:<117}\n").bytes());
    bytes.extend((0..rows * 4).flat_map(|_| draw.normal().to_le_bytes()));
    bytes
}

#[test]
fn each_short_help_fits_a_screen_and_has_an_example() {
    for command in commands() {
        let (short, long) = (help(&format!("{command} -h")), help(&format!("{command} --help")));
        assert!(short.lines().count() <= MOST_LINES, "{short}");
        assert!(short.lines().all(|line| line.chars().count() <= COLUMNS), "{short}");
        assert!(examples(&short).iter().any(|example| example.starts_with(&command)), "{short}");
        assert_eq!(examples(&short), examples(&long));
        assert!(flags(&short) == flags(&long) || short.contains(&format!("{command} --help`")), "{short}");
    }
}

#[test]
fn the_short_help_of_cluster_has_the_common_flags() {
    let common = "--output --cluster-table --json --report --kind --metric --standardize --id --truth --text \
                  --ignore --clusters --layer --algorithm --preference-quantile --link-quantile --delta --backend";
    assert_eq!(flags(&help("cluster -h")).join(" "), common);
}

#[test]
fn the_manual_and_the_completions_keep_the_flags_that_the_short_help_hides() {
    let (manual, completions) = (help("man").replace(r"\-", "-"), help("completions fish"));
    for command in commands() {
        let long = help(&format!("{command} --help"));
        for flag in flags(&long) {
            assert!(manual.contains(flag), "{flag}");
            assert!(completions.contains(&format!("-l {}", &flag[2..])), "{flag}");
        }
        assert!(examples(&long).iter().all(|example| manual.contains(example)), "{command}");
    }
    assert!(manual.contains("The number of CPU threads") && manual.contains(".SS EXAMPLES"));
}

#[test]
fn the_examples_run() {
    let shell = Shell::new();
    shell.write("embeddings.npy", npy(200)).ok("generate blobs -n 150 -o points.csv");
    shell.ok("generate blobs -n 20 --seed 1 -o new.csv");
    shell.ok("cluster points.csv --model model.json");
    for command in commands() {
        for example in examples(&help(&format!("{command} -h"))) {
            // A benchmark takes minutes, so its flags are only parsed.
            shell.ok(&format!("{example} {}", if command == "bench" { "--help" } else { "" }));
        }
    }
}
