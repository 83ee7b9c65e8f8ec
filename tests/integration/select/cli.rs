//! `eap-gpu select`.

use crate::common::Shell;

const TOWNS: &str = "name,x,w\n=a,0,1\nNew Town,1,1\nc,2,1\nd,3,1\ne,4,9\nf,20,1\ng,21,1\nh,22,1\n";

#[test]
fn it_writes_the_picks_the_assignments_and_the_cost() {
    let shell = Shell::new();
    let outcome = shell.write("t.csv", TOWNS).ok("select t.csv -k 2 --ignore w --assignments all.csv");
    assert_eq!(outcome.stdout, "id,size,cost\nc,5,10.0\ng,3,2.0\n");
    assert!(outcome.stderr.contains("12 in total; the mean squared distance to the nearest pick is 1.5"));
    assert!(shell.read("all.csv").starts_with("id,representative,distance\n'=a,c,4.0\nNew Town,c,1.0\n"));
    assert_eq!(shell.ok("select t.csv -k 2 --sample-weight w").column("id"), ["d", "g"]);
}

#[test]
fn earlier_picks_are_read_from_an_output_or_a_list() {
    let shell = Shell::new();
    shell.write("t.csv", TOWNS).write("list.txt", "=a\nNew Town\n");
    shell.ok("select t.csv --ignore w -k 3 --picked list.txt -o first.csv");
    assert_eq!(
        shell.read("first.csv"),
        "id,size,cost,new\nNew Town,4,14.0,false\ng,3,2.0,true\n'=a,1,0.0,false\n"
    );
    let second = shell.ok("select t.csv --ignore w -k 4 --picked first.csv");
    let kept = second.column("id").into_iter().zip(second.column("new")).filter(|it| it.1 == "false");
    assert_eq!(kept.map(|it| it.0).collect::<Vec<_>>(), ["g", "New Town", "'=a"]);

    shell.write("rows.csv", "0\n1\n5\n6\n7\n").write("list.txt", "0\n");
    assert_eq!(shell.ok("select rows.csv -k 2 --picked list.txt").column("id"), ["3", "0"]);
}

#[test]
fn mistakes_are_named() {
    let shell = Shell::new();
    shell.write("t.csv", TOWNS).write("list.txt", "c\nnowhere\n");
    shell.fails("select t.csv -k 0", 2, &["-k must be at least 1"]);
    shell.fails("select t.csv -k 9", 2, &["-k is 9", "8 distinct"]);
    shell.fails("select t.csv -k 2 --picked list.txt", 2, &["list.txt", "nowhere"]);
    shell.write("line.txt", "c,d\n").fails("select t.csv -k 3 --picked line.txt", 2, &["a line of its own"]);
    shell.ok("select t.csv -k 2 --assignments all.csv");
    shell.fails("select t.csv -k 3 --picked all.csv", 2, &["assignments"]);
    shell.write("g.txt", "a b -1\nb c 2\n").fails(
        "select g.txt --kind distance-edges -k 1",
        2,
        &["negative"],
    );
    shell.fails("select t.csv -k 2 --seconds -1", 2, &["seconds"]);
    shell.fails("select t.csv -k 2 --assignments t.csv", 2, &["named twice"]);
}

#[test]
fn it_tells_of_a_time_limit_and_of_points_out_of_reach() {
    let shell = Shell::new();
    shell.write("t.csv", TOWNS).write("g.tsv", "a\tb\t1\nb\tc\t1\nx\ty\t1\n");
    assert!(shell.ok("select t.csv -k 2 --seconds 0").stderr.contains("best picks so far"));
    let outcome = shell.ok("select g.tsv --kind edges -k 1 --assignments -");
    assert_eq!(outcome.column("representative"), ["b", "b", "b", "", ""]);
    assert!(outcome.stderr.contains("from 2 of the points"));
}

#[test]
fn a_slow_search_for_a_preference_points_to_select() {
    let shell = Shell::new();
    for (points, is_slow) in [(100, false), (1500, true)] {
        shell.ok(&format!("generate blobs -n {points} -o p.csv"));
        let outcome =
            shell.run("cluster p.csv --ignore label --algorithm ap --clusters 4 --memory-limit 1KiB");
        assert_eq!(outcome.stderr.contains("eap-gpu select -k 4"), is_slow);
    }
}
