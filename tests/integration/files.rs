//! Standard input, names, interrupts, full disks and closed pipes, through the real binary.

use std::io::Write;
use std::process::Stdio;

use eap_gpu_formats::{Kind, ReadOptions, Values, read};

use crate::common::Shell;

const CLUSTER: &str = "cluster --backend cpu --algorithm ap --preference -10";
const POINTS: &str = "name,x\n=1+1,0\n@SUM(A1),1\n-7,2\n\"a,b\",10\n+2.5,11\n-x,12\n";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn results_are_written_as_parquet_when_the_name_ends_so() {
    let shell = Shell::new();
    let run = "cluster in.csv --algorithm ap --preference -10 --format wide";
    shell
        .write("in.csv", "name,x,y\n=a,0,0\nb,1,0\nc,2,0\nd,10,0\ne,11,0\nf,12,0\n")
        .ok(&format!("{run} -o out.csv"));
    shell.ok(&format!("{run} -o out.parquet --map map.parquet --model m.json"));
    shell.ok("predict m.json in.csv -o placed.parquet");
    let open = |name: &str, options: &ReadOptions| read(&shell.path(name), Kind::Points, options).unwrap();
    let options = ReadOptions {
        truth: Some("exemplar".into()),
        ignore: vec!["connected_exemplars".into()],
        ..ReadOptions::default()
    };
    let (binary, text) = (open("out.parquet", &options), open("out.csv", &options));
    let row = |name: &str, row: usize| match open(name, &ReadOptions::default()).values {
        Values::Points(points) => points.row(row).to_vec(),
        other => panic!("{name} holds {other:?}"),
    };
    assert_eq!(
        (&binary.values, &binary.feature_names, &binary.truth),
        (&text.values, &text.feature_names, &text.truth)
    );
    assert_eq!([&binary.ids.unwrap()[0], &text.ids.unwrap()[0]], ["=a", "'=a"]);
    assert_eq!(row("map.parquet", 3), [10.0, 0.0]);
    assert_eq!(row("placed.parquet", 5), [1.0, -1.0]);
    shell.fails("cluster in.csv --format mcl -o out.parquet", 2, &["--format mcl"]);
}

#[test]
fn gzip_on_standard_input_gives_the_result_of_the_file() {
    let shell = Shell::new();
    shell.write("points.csv", POINTS).write("packed", gzip(POINTS));
    let mut piped = shell.command(&format!("{CLUSTER} -"));
    let output = piped.stdin(std::fs::File::open(shell.path("packed")).unwrap()).output().unwrap();
    assert_eq!(output.stdout, shell.ok(&format!("{CLUSTER} points.csv")).stdout.as_bytes());
}

#[test]
fn formulas_stay_text_in_csv_and_exact_in_json() {
    let shell = Shell::new();
    let table = shell.write("points.csv", POINTS).ok(&format!("{CLUSTER} points.csv --json out.json")).stdout;
    let rows: Vec<_> =
        csv::Reader::from_reader(table.as_bytes()).into_records().map(Result::unwrap).collect();
    let column = |index| rows.iter().map(|row| &row[index]).collect::<Vec<_>>();
    assert_eq!(column(0), ["'=1+1", "'@SUM(A1)", "-7", "a,b", "+2.5", "'-x"]);
    assert_eq!(column(2), [["'@SUM(A1)"; 3], ["+2.5"; 3]].concat());
    assert_eq!(
        shell.json("out.json")["ids"],
        serde_json::json!(["=1+1", "@SUM(A1)", "-7", "a,b", "+2.5", "-x"])
    );
}

#[test]
fn names_are_quoted_just_where_their_format_needs_it() {
    let shell = Shell::new();
    shell.write("points.csv", "name,x\n\"6\"\" bolt\",0\na;=1+1,1\n\"\"\"=2\"\"\",2\n");
    assert!(shell.ok(&format!("{CLUSTER} points.csv")).stdout.contains("\n\"a;=1+1\",0,\"a;=1+1\","));
    assert_eq!(
        shell.ok(&format!("{CLUSTER} points.csv --format mcl")).stdout,
        "6\" bolt\ta;=1+1\t\"\"\"=2\"\"\"\n"
    );
}

#[test]
fn of_repeated_hits_the_best_is_kept() {
    let shell = Shell::new();
    shell.write("best.txt", "a b 9\nb c 5\nc d 8\n").write("hits.txt", "a b 2\nb c 5\na b 9\nc d 8\nc d 1\n");
    let hits = shell.ok("cluster hits.txt --kind edges");
    assert_eq!(hits.stdout, shell.ok("cluster best.txt --kind edges").stdout);
    assert!(hits.stderr.contains("dropped 2 weaker weights"), "{}", hits.stderr);
}

#[test]
fn a_model_of_distances_takes_distances() {
    let (shell, places) = (Shell::new(), [0, 1, 2, 3, 50, 51, 52, 53]);
    let pairs = places
        .iter()
        .flat_map(|a| places.iter().filter(move |&b| a < b).map(move |b| format!("p{a} p{b} {}\n", b - a)));
    shell.write("pairs.txt", pairs.collect::<String>()).write("new.txt", "new p1 50\nnew p52 1\n");
    for mode in ["", "--algorithm ap"] {
        let result = shell.ok(&format!("cluster pairs.txt --kind distance-edges --model m.json {mode}"));
        assert_eq!(result.column("cluster"), ["0", "0", "0", "0", "1", "1", "1", "1"]);
    }
    shell.ok("cluster pairs.txt --kind distance-edges --model m.json");
    let placed = shell.ok("predict m.json new.txt");
    assert_eq!((placed.column("cluster"), placed.column("similarity")), (vec!["1"], vec!["-1.0"]));
    shell.fails("predict m.json new.txt --kind edges", 2, &["--kind"]);
}

#[test]
fn a_result_that_left_out_truth_values_still_resumes() {
    let shell = Shell::new();
    shell.write("points.csv", "x,on\n0,True\n1,False\n2,True\n10,True\n11,False\n12,False\n");
    let first = shell.ok(&format!("{CLUSTER} points.csv --ignore on --json old.json"));
    let resumed = shell.ok("cluster points.csv --resume old.json");
    assert!(resumed.stdout == first.stdout && resumed.stderr.contains("read this file differently"));
}

#[test]
fn bad_input_exits_with_2_and_leaves_the_old_output() {
    let shell = Shell::new();
    shell.write("bad.csv", "x,y\n1,2\n3,NaN\n").write("out.csv", "old");
    shell.fails(&format!("{CLUSTER} bad.csv -o out.csv"), 2, &["bad.csv, line 3, column 2"]);
    assert_eq!((shell.read("out.csv").as_str(), file_count(&shell)), ("old", 2));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::new();
    let mut command = shell.command(&format!("{CLUSTER} - --quiet"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(POINTS.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), String::from_utf8(output.stderr).unwrap()), (Some(0), String::new()));
}

fn file_count(shell: &Shell) -> usize {
    std::fs::read_dir(shell.path("")).unwrap().count()
}

#[cfg(unix)]
mod unix {
    use std::process::{Child, Command};

    use super::*;
    use crate::common::Outcome;

    /// The binary, started by a shell that has run `setup`.
    fn after(setup: &str, shell: &Shell, arguments: &str) -> Command {
        let script = format!("{setup}; exec \"$0\" {CLUSTER} {arguments}");
        let mut command = Command::new("sh");
        command.current_dir(shell.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_eap-gpu")]);
        command
    }

    /// Starts a run that waits for its input, and sends it `signal` once it has begun its output file.
    fn signalled(setup: &str, shell: &Shell, signal: &str) -> Child {
        shell.write("out.csv", "old");
        let mut child = after(setup, shell, "- --quiet -o out.csv").stdin(Stdio::piped()).spawn().unwrap();
        while file_count(shell) < 2 {
            assert!(child.try_wait().unwrap().is_none(), "the run ended without an output file");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        let kill = format!("kill -s {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        child
    }

    #[test]
    fn an_interrupt_leaves_no_partial_file() {
        for signal in ["INT", "TERM"] {
            let shell = Shell::new();
            let mut child = signalled("true", &shell, signal);
            let _open_input = child.stdin.take();
            assert_eq!(child.wait().unwrap().code(), Some(130));
            assert_eq!((shell.read("out.csv").as_str(), file_count(&shell)), ("old", 1));
        }
    }

    #[test]
    fn a_run_under_nohup_survives_a_hangup() {
        let shell = Shell::new();
        let mut child = signalled("trap '' HUP", &shell, "HUP");
        child.stdin.take().unwrap().write_all(POINTS.as_bytes()).unwrap();
        assert!(child.wait().unwrap().success());
        assert_eq!(shell.read("out.csv").lines().count(), 7);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn running_out_of_memory_is_a_message() {
        let shell = Shell::new();
        let mut command = after("ulimit -v 250000", &shell, "- --kind edges -o out.csv");
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut input, name) = (child.stdin.take().unwrap(), "n".repeat(1000));
        let written = (0..1_000_000).take_while(|node| writeln!(input, "{name}{node} 0 1").is_ok()).count();
        let output = child.wait_with_output().unwrap();
        assert!(
            String::from_utf8(output.stderr)
                .unwrap()
                .contains("standard input: the data does not fit in memory")
        );
        assert_eq!((written < 1_000_000, output.status.code(), file_count(&shell)), (true, Some(2), 0));
    }

    /// A limit on the size of files fails a write just as a full disk does.
    #[test]
    fn a_full_disk_leaves_no_partial_file() {
        let shell = Shell::new();
        shell.write("points.csv", POINTS).write("out.csv", "old");
        let outcome = Outcome::of(&mut after("ulimit -f 0", &shell, "points.csv -o out.csv"));
        assert!(outcome.code == 1 && outcome.stderr.contains("cannot write out.csv"), "{}", outcome.stderr);
        assert_eq!((shell.read("out.csv").as_str(), file_count(&shell)), ("old", 2));
    }
}

#[test]
fn a_table_is_never_written_under_the_name_of_another_format() {
    let shell = Shell::new();
    shell.write("p.csv", "x\n1\n2\n9\n").fails("cluster p.csv -o out.xlsx", 2, &["out.xlsx"]);
    assert!(!shell.path("out.xlsx").exists());
}

#[test]
fn several_files_are_one_table() {
    let shell = Shell::new();
    shell.write("a.csv", "id,x\np,1\nq,2\n").write("b.csv", "id,x\nr,9\n");
    assert_eq!(shell.ok("cluster a.csv b.csv --within 1").column("cluster"), ["0", "0", "1"]);
}

#[test]
fn a_saved_result_keeps_its_standardization_and_may_have_a_byte_order_mark() {
    let shell = Shell::new();
    shell.write("p.csv", shell.ok("generate blobs -n 100").stdout);
    let first = shell.ok("cluster p.csv --truth label --standardize --json r.json");
    shell.write("r.json", format!("\u{feff}{}", shell.read("r.json")));
    assert_eq!(shell.ok("cluster p.csv --truth label --resume r.json").stdout, first.stdout);
}

#[test]
fn similarities_of_zero_and_one_do_not_pass_as_distances() {
    let shell = Shell::new();
    shell.write("m.txt", "1 1 0 0\n1 1 0 0\n0 0 1 1\n0 0 1 1\n");
    assert!(shell.run("cluster m.txt --kind distance").stderr.contains("--kind similarity"));
}
