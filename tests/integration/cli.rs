//! The real binary, as scripts use it.

use crate::common::draw::Draw;
use crate::common::{Outcome, Shell, has_gpu};
use serde_json::json;

const NAMED: &str = "name,x,group\na,0,l\nb,1,l\nc,2,l\nd,10,r\ne,11,r\nf,12,r\n";
const AP: &str = "cluster f.csv --id name --truth group --algorithm ap";

fn with_files() -> Shell {
    let shell = Shell::new();
    shell.write("f.csv", NAMED).ok("generate moons -n 600 -o moons.csv");
    shell
}

#[test]
fn the_table_and_the_summary() {
    let outcome = with_files().ok(&format!("{AP} --preference -10"));
    let lines: Vec<&str> = outcome.stdout.lines().collect();
    assert_eq!(lines[0], "id,cluster,exemplar,is_exemplar,connections,margin,confidence,outlier");
    assert_eq!(lines[1], format!("a,0,b,false,1,120.0,{},false", 120f64.ln()));
    assert_eq!(outcome.column("exemplar"), ["b", "b", "b", "e", "e", "e"]);
    for fact in [
        "engine      cpu",
        "--preference -10",
        "converged after",
        "2 clusters, 2 exemplars",
        "ARI 1.000",
        "time",
    ] {
        assert!(outcome.stderr.contains(fact), "no {fact} in {}", outcome.stderr);
    }
}

#[test]
fn the_json_has_the_promised_keys() {
    let shell = with_files();
    assert_eq!(shell.ok(&format!("{AP} --json r.json --quiet")).stderr, "");
    let result = shell.json("r.json");
    let expected = json!({
        "converged": true, "backend": "cpu", "ids": ["a", "b", "c", "d", "e", "f"], "labels": [0, 0, 0, 1, 1, 1],
        "exemplars": [1, 4], "connections": [[1], [1], [1], [4], [4], [4]], "margins": [120.0, 99.0, 80.0, 80.0, 99.0, 120.0],
        "lec_histogram": [[0, 3], [0, 3]], "ies_histogram": [], "weak_links": [],
        "scores": {"sn": 1.0, "ppv": 1.0, "acc": 1.0, "nmi": 1.0, "ari": 1.0},
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&result[key], value, "{key}"));
    assert_eq!(
        (&result["parameters"]["preference"], &result["parameters"]["damping"]),
        (&json!(-81.0), &json!(0.9))
    );
    assert_eq!(result["iterations"].as_u64().unwrap() as usize, result["trace"].as_array().unwrap().len());
}

#[test]
fn the_other_table_formats() {
    let shell = with_files();
    assert_eq!(shell.ok(&format!("{AP} --format mcl")).stdout, "a\tb\tc\nd\te\tf\n");
    let wide = shell.ok(&format!("{AP} --format wide"));
    assert_eq!(
        (wide.column("neighbor_margin")[0], wide.column("connected_exemplars")[0]),
        ("99.0", r#""[""b""]""#)
    );
}

#[test]
fn the_printed_parameters_repeat_the_result() {
    let shell = with_files();
    for flags in ["-q -0.97", "--delta off", "--algorithm ap", ""] {
        let first = shell.ok(&format!("cluster moons.csv --ignore label {flags}"));
        let printed = first
            .stderr
            .lines()
            .find_map(|line| line.strip_prefix("parameters"))
            .unwrap()
            .split_once(':')
            .unwrap()
            .1;
        assert!(
            shell.ok(&format!("cluster moons.csv --ignore label {printed}")).stdout == first.stdout,
            "{printed}"
        );
    }
}

#[test]
fn a_finished_result_can_be_pruned_and_cut() {
    let shell = with_files();
    let cluster = |flags: &str| shell.ok(&format!("cluster moons.csv --ignore label {flags}")).stdout;
    let original = cluster("-q 0.98 --json r.json");
    assert!(cluster("--resume r.json") == original);
    assert!(cluster("--resume r.json --min-shared 9") == cluster("-q 0.98 --min-shared 9"));

    assert!(cluster("--algorithm ap --json ap.json") == cluster("--resume ap.json"));

    let before = shell.json("r.json");
    let link = &before["weak_links"][0]["exemplars"];
    cluster(&format!("--resume r.json --cut {} {} --json r.json", link[0], link[1]));
    let count = |result: &serde_json::Value| result["clusters"].as_array().unwrap().len();
    assert_eq!(count(&shell.json("r.json")), count(&before) + 1);

    shell.fails("cluster moons.csv --resume r.json", 2, &["r.json", "other data"]);
    shell.fails("cluster moons.csv --ignore label --resume r.json --cut 0 nobody", 2, &["nobody"]);
    shell.fails("cluster moons.csv --resume r.json -p 0.5", 2, &["cannot be used with"]);
    shell.write("new.json", shell.read("r.json").replacen("\"version\":1", "\"version\":2", 1));
    shell.fails("cluster moons.csv --ignore label --resume new.json", 2, &["newer"]);
    shell.write("bad.json", shell.read("r.json").replacen("\"exemplar_of\":[", "\"exemplar_of\":[9999", 1));
    shell.fails("cluster moons.csv --ignore label --resume bad.json", 2, &["damaged"]);
}

#[test]
fn preferences_come_from_a_file() {
    let shell = with_files();
    shell.write("p.csv", "f,-2\na,-2\nb,-50\nc,-50\nd,-50\ne,-50\n");
    assert_eq!(
        shell.ok(&format!("{AP} --preferences p.csv")).column("exemplar"),
        ["a", "a", "a", "f", "f", "f"]
    );
}

#[test]
fn mistakes_are_named_and_have_their_exit_codes() {
    let shell = with_files();
    shell.write("empty.csv", "").write("ragged.csv", "1,2\n3,4\n5\n").write("nan.csv", "x,y\n1,2\n3,NaN\n");
    shell.write("wide.csv", "0,1,2\n1,0,2\n");
    shell.fails("cluster empty.csv", 2, &["empty.csv"]);
    shell.fails("cluster absent.csv", 2, &["absent.csv"]);
    shell.fails("cluster ragged.csv", 2, &["line 3"]);
    shell.fails("cluster nan.csv", 2, &["line 3", "y"]);
    shell.fails("cluster wide.csv --kind similarity", 2, &["square"]);
    shell.fails(
        "cluster moons.csv --damping 1.5",
        2,
        &["--damping must be at least 0 and below 1, but is 1.5"],
    );
    shell.fails("cluster moons.csv -p 60", 2, &["--preference-quantile must be between 0 and 1"]);
    shell.fails("cluster moons.csv --kind distance --metric cosine", 2, &["--metric"]);
    shell.fails("cluster absent.csv -o no/such/folder.csv", 2, &["no/such/folder.csv"]);
    shell.fails("cluster moons.csv -o ./moons.csv", 2, &["overwrite"]);
    shell.fails(
        "cluster moons.csv -p 0.6 --backend reference --memory-limit 1MB",
        1,
        &["is allowed", "cpu backend"],
    );
    shell.fails(
        &format!("{AP} --preference=-1e6 --max-iter 1 -o never.csv"),
        1,
        &["no point was an exemplar"],
    );
    assert!(!shell.path("never.csv").exists());
}

#[test]
fn a_matrix_read_as_points_warns() {
    let shell = Shell::new();
    shell.write("m.csv", "0,1,9,8\n1,0,7,9\n9,7,0,2\n8,9,2,0\n");
    assert!(shell.ok("cluster m.csv --quiet").stderr.contains("--kind"));
}

#[test]
fn without_an_adapter_auto_is_silent_and_gpu_fails() {
    let shell = Shell::new();
    shell.ok("generate moons -n 2000 -o moons.csv");
    // No adapter is reached through an API that this build does not have.
    let run = |arguments: &str| Outcome::of(shell.command(arguments).env("WGPU_BACKEND", "webgpu"));
    let auto = run("cluster moons.csv --ignore label -p 0.6");
    assert!(auto.code == 0 && !auto.stderr.to_lowercase().contains("gpu"), "{}", auto.stderr);
    let gpu = run("cluster moons.csv --ignore label -p 0.6 --backend gpu");
    assert!(gpu.code == 1 && gpu.stderr.contains("no adapter was found"), "{}", gpu.stderr);
    assert!(run("devices").stdout.starts_with("No adapter"));
    assert!(run("bench -n 100").stdout.contains("reference"));
}

#[test]
fn gpu_and_its_adapter_show_in_devices_and_bench() {
    if !has_gpu() {
        return;
    }
    let (shell, adapter) = (with_files(), eap_gpu::internal::adapters().remove(0));
    let devices = shell.ok("devices --memory 8GiB").stdout;
    assert!(devices.contains(adapter.name()) && devices.contains("26564"), "{devices}");
    shell.fails("cluster moons.csv --backend gpu --device no-such-card", 1, &[adapter.name()]);

    let report: serde_json::Value =
        serde_json::from_str(&shell.ok("bench -n 150 --json --seconds 600").stdout).unwrap();
    assert_eq!(
        (&report["gpu"]["software"], &report["gpu"]["bytes_moved_per_pair"]),
        (&json!(adapter.is_software()), &json!(24))
    );
    let runs = report["runs"].as_array().unwrap();
    assert!(runs.len() == 4 && runs.iter().all(|run| run["agrees"] == json!(true)), "{report}");
    assert!(runs[2]["bandwidth_share"].as_f64().unwrap() > 0.0);
    assert_eq!([&runs[2]["storage"], &runs[3]["storage"]], ["dense", "sparse"]);
    assert!(runs[3]["bytes_moved"].as_u64() < runs[2]["bytes_moved"].as_u64());
    let search = &report["searches"][1];
    assert!(search["engine"] == "gpu" && search["agrees"] == true, "{report}");
    // Timestamps are optional, but the Vulkan drivers that the tests meet have them.
    let seconds = runs[3]["kernel_seconds"]["sparse rows"].as_f64();
    assert!(seconds.map_or(adapter.api() != "vulkan", |seconds| seconds > 0.0), "{report}");

    let whole = report["whole_runs"].as_array().unwrap();
    assert_eq!(whole.iter().map(|it| &it["mode"]).collect::<Vec<_>>(), ["automatic", "levels", "ap"]);
    for runs in whole.iter().map(|it| it["runs"].as_array().unwrap()) {
        assert_eq!(runs.iter().map(|run| &run["backend"]).collect::<Vec<_>>(), ["cpu", "gpu", "auto"]);
        assert!((0.0..1.0).contains(&runs[1]["host_share"].as_f64().unwrap()), "{report}");
        assert_eq!(runs[2]["engines"], runs[0]["engines"]);
        let stages = runs[0]["stages"].as_array().unwrap().iter().map(|it| it["seconds"].as_f64().unwrap());
        assert!((1e-9..=runs[0]["seconds"].as_f64().unwrap() * 1.1).contains(&stages.sum()), "{report}");
    }
}

#[test]
fn gpu_is_opened_once_for_a_run_and_all_its_outputs() {
    if !has_gpu() || eap_gpu::internal::adapters()[0].api() != "vulkan" {
        return;
    }
    let (shell, mut draw) = (Shell::new(), Draw::new(0));
    let row = |_| (0..8).map(|_| format!("{:.4} ", draw.normal())).collect();
    shell.write("points.txt", (0..300).map(row).collect::<Vec<String>>().join("\n"));
    let mut run = shell.command("cluster points.txt --backend gpu --clusters 3 --json r.json --model m.json");
    let log = Outcome::of(run.env("VK_LOADER_DEBUG", "layer")).stderr;
    assert_eq!(log.matches("vkCreateDevice layer callstack").count(), 1, "{log}");
}

#[test]
fn bench_times_whole_runs_of_the_modes_that_are_named() {
    let bench = |modes: &str| Shell::new().ok(&format!("bench -n 200 --backends cpu --modes {modes}")).stdout;
    let table = bench("ap");
    assert!(table.contains("Whole runs") && table.contains("passing messages"), "{table}");
    assert!(!table.contains("automatic") && !bench("none").contains("Whole runs"));
}

#[test]
fn predict_takes_a_search_and_a_backend() {
    let (shell, mut draw) = (Shell::new(), Draw::new(0));
    let row =
        |i: usize| (0..8).map(|f| format!("{:.4} ", draw.normal() + f64::from(i % 8 == f) * 9.0)).collect();
    shell.write("points.txt", (0..3200).map(row).collect::<Vec<String>>().join("\n"));
    // Every row of this model is an exemplar, which makes enough of them for an index.
    shell.ok("cluster points.txt --within 0.01 --model m.json");
    let predict = |flags: &str| shell.ok(&format!("predict m.json points.txt {flags}"));
    let (exact, near) = (predict("--backend cpu --threads 1"), predict("--backend cpu --search approximate"));
    assert!(!exact.stderr.contains("recall") && near.stderr.contains("recall"), "{}", near.stderr);
    assert_eq!(exact.column("cluster"), near.column("cluster"));
    if has_gpu() {
        assert_eq!(predict("--backend gpu").stdout, exact.stdout);
        assert_eq!(predict("--backend gpu --search approximate").stdout, near.stdout);
    }
    let lacking =
        Outcome::of(shell.command("predict m.json points.txt --backend gpu").env("WGPU_BACKEND", "webgpu"));
    assert!(lacking.code == 1 && lacking.stderr.contains("no adapter was found"), "{}", lacking.stderr);
}

#[test]
fn gpu_stages_show_in_the_summary_and_the_json() {
    if !has_gpu() {
        return;
    }
    let shell = with_files();
    let row =
        |i: usize| (0..8).map(|f| format!("{:.4} ", ((i * 8 + f) as f64).powi(2).sin())).collect::<String>();
    shell.write("many_features.txt", (0..200).map(|i| row(i) + "\n").collect::<String>());
    for (input, neighbors, words) in [
        ("many_features.txt", "gpu", "gpu for neighbours and sparse messages"),
        ("moons.csv --ignore label", "cpu", "gpu for sparse messages"),
    ] {
        let summary = shell.ok(&format!("cluster {input} --backend gpu --json r.json")).stderr;
        assert!(summary.contains(words), "{summary}");
        let result = shell.json("r.json");
        assert_eq!(result["stages"], json!({ "neighbors": neighbors, "messages": "gpu", "decision": "cpu" }));
        assert_eq!(result["storage"], "sparse");
    }
    shell.ok("cluster many_features.txt --backend gpu --storage dense --json r.json");
    assert_eq!(shell.json("r.json")["storage"], "dense");
}

#[test]
fn bench_with_no_levels_makes_the_run_that_the_usual_levels_do() {
    let shell = with_files();
    let json = |command: &str| serde_json::from_str::<serde_json::Value>(&shell.ok(command).stdout).unwrap();
    let timed = json("bench moons.csv --ignore label --backends cpu --modes none --json --seconds 600");
    let iterations = |flags: &str| {
        json(&format!("cluster moons.csv --ignore label -q 0.97 --json - {flags}"))["iterations"].clone()
    };
    assert_eq!(timed["runs"][0]["iterations"], iterations(""));
    assert_ne!(iterations(""), iterations("--damping 0.6"));
}

#[test]
fn bench_leaves_out_what_does_not_fit() {
    let table = with_files()
        .ok("bench moons.csv --ignore label --backends reference,cpu --memory-limit 8MiB --seconds 600")
        .stdout;
    assert!(table.contains("reference   skipped: the run needs") && table.contains("1.0x"), "{table}");
}

#[test]
fn tune_ends_with_a_command_that_gives_the_tuned_result() {
    let shell = with_files();
    let report = shell.ok("tune moons.csv --truth label").stdout;
    for part in [
        "1. The preference",
        "2. The link",
        "3. The separation",
        "raise q",
        "EAP, ceiling by Acc",
        "AP, at the median",
    ] {
        assert!(report.contains(part), "no {part} in {report}");
    }
    let command = report.lines().last().unwrap().trim().strip_prefix("eap-gpu ").unwrap();
    assert!(shell.ok(command).stderr.contains("ARI 1.000"), "{report}");
    let blind = shell.ok("tune moons.csv --ignore label").stdout;
    assert_eq!(blind.rsplit_once(" -p ").unwrap().1.trim(), command.rsplit_once(" -p ").unwrap().1);
}

#[test]
fn tune_copes_with_tiny_input_and_graphs() {
    let shell = with_files();
    shell.write("one.csv", "x\n1\n").write("edges.txt", "a b 1\nb c 2\nd e 3\n");
    for input in ["one.csv", "f.csv --truth group", "edges.txt --kind edges"] {
        assert!(shell.ok(&format!("tune {input}")).stdout.contains("eap-gpu cluster"));
    }
}

#[test]
fn generate_is_seeded() {
    let shell = Shell::new();
    for shape in ["moons", "circles", "spirals", "blobs"] {
        let [a, b, c] =
            [1, 1, 2].map(|seed| shell.ok(&format!("generate {shape} -n 50 --seed {seed}")).stdout);
        assert!(a == b && a != c && a.starts_with("x,y,label\n") && a.lines().count() == 51);
    }
}

#[test]
fn completions_and_the_manual_know_the_flags() {
    let shell = Shell::new();
    assert!(shell.ok("completions bash").stdout.contains("--link-quantile"));
    assert!(shell.ok("man").stdout.contains(r"link\-quantile"));
}
