//! Edge lists.

use super::*;

const EDGES: &str = "--kind edges";

#[test]
fn dialects_give_the_edges_as_listed() {
    for file in [
        "b a 0.5\na c 2\nc c 0\n",
        "# abc\r\nb\ta\t0.5\r\n\r\na\tc\t2\r\nc\tc\t0",
        "b\ta 0.5\na\tc 2\nc\tc 0\n",
        "b a 0,5\na c 2\nc c 0\n",
        "a,b,weight\nb,a,0.5\na,c,2\nc,c,0\n",
        "one;other;strength;\nb;a;0,5;\na;c;2;\nc;c;0;\n",
        "Network,,\n,,\nb,a,0.5\na,c,2\nc,c,0\n",
        "My network\n\nb a 0.5\na c 2\nc c 0\n",
        "Ends,Size,\nfrom,to,w\nb,a,0.5\na,c,2\nc,c,0\n",
        "Ends,,Size\nleft,right,w\nb,a,0.5\na,c,2\nc,c,0\n",
        "from,to,w\n,,-\nb,a,0.5\na,c,2\nc,c,0\n",
        "Weight,Type,Target,Source\n0.5,x,a,b\n2,x,c,a\n0,x,c,c\n",
        "from,to,w,remark\nb,a,0.5,ok\na,c,2,ok\nc,c,0,ok\n",
        ",from,to,w\n0,b,a,0.5\n1,a,c,2\n2,c,c,0\n",
        "\"from\" \"to\" \"w\"\n\"1\" \"b\" \"a\" 0.5\n\"2\" \"a\" \"c\" 2\n\"3\" \"c\" \"c\" 0\n",
        "#node1\tnode2\tfusion\tcombined_score\nb\ta\t0\t0.5\na\tc\t0\t2\nc\tc\t0\t0\n",
    ] {
        let dataset = read(file, EDGES);
        assert_eq!(edge_list(&dataset), [(0, 1, 0.5), (1, 2, 2.0), (2, 2, 0.0)], "{file:?}");
        assert_eq!(dataset.ids, strings(&["b", "a", "c"]), "{file:?}");
    }
}

#[test]
fn a_missing_weight_is_one() {
    for file in ["a b\nb c\n", "source,target\na,b\nb,c\n", "left right\n1 2\n2 3\n", "a,b,\nb,c,\n"] {
        let dataset = read(file, EDGES);
        assert_eq!(
            (edge_list(&dataset), dataset.warnings.len()),
            (&[(0, 1, 1.0), (1, 2, 1.0)][..], 0),
            "{file:?}"
        );
    }
    for file in ["a b\nc d 2\ne f 3\n", "a,b\nc,d,2\ne,f\n"] {
        let mixed = read(file, EDGES);
        assert_eq!(edge_list(&mixed)[..2], [(0, 1, 1.0), (2, 3, 2.0)]);
        assert_mentions(&mixed.warnings, "the first on line 1");
    }
}

#[test]
fn names_are_text() {
    for (file, names) in [
        ("001,1,2\n1.0,001,3\n", &["001", "1", "1.0"][..]),
        ("New York\tSan José, CA\t1\n", &["New York", "San José, CA"]),
        ("gene 1,gene 2\ngene 2,gene 3\n", &["gene 1", "gene 2", "gene 3"]),
        ("sp|1|a sp|2|b 0.5\n", &["sp|1|a", "sp|2|b"]),
        ("sp|1|a sp|2|b\n", &["sp|1|a", "sp|2|b"]),
        ("Smith, 1990\tDoe, 2001\n", &["Smith, 1990", "Doe, 2001"]),
        ("gene 1,gene 2,5\n", &["gene 1", "gene 2"]),
        ("NA null 1\n", &["NA", "null"]),
    ] {
        assert_eq!(read(file, EDGES).ids, strings(names));
    }
}

#[test]
fn two_spellings_of_a_node_get_a_warning() {
    for other in ["ZOË", "Zoe\u{308}", "Zoë.", "Ｚoë"] {
        let dataset = read(format!("Zoë b\nb {other}\n"), EDGES);
        assert_eq!(dataset.ids, strings(&["Zoë", "b", other]));
        assert_mentions(&dataset.warnings, "two nodes");
    }
}

#[test]
fn flags_pick_the_columns() {
    let (wide, hit) = ("a b 7 0.5\n", "a\tb\t91.5\t80\t2\t0\t1\t80\t3\t82\t1e-9\t140\n");
    assert_eq!([EDGES, "--kind distance-edges"].map(|kind| edge_list(&read(hit, kind))[0].2), [140.0, 1e-9]);
    refused(wide, EDGES, &["4 columns", "--weight"]);
    assert_eq!(edge_list(&read(wide, "--kind edges --weight 4")), [(0, 1, 0.5)]);
    assert_eq!(read("a pp b\nb pp c\n", "--kind edges --ignore 2").ids, strings(&["a", "b", "c"]));
    assert_mentions(&read("name1,name2\nAnn,Bo\n", EDGES).warnings, "--header");
    assert_eq!(read("p q\na b\n", "--kind edges --header").ids, strings(&["a", "b"]));
    assert_eq!(read("from to\n", "--kind edges --no-header").ids, strings(&["from", "to"]));
    refused("a b\n", "--kind edges --truth 1", &["--truth"]);
}

#[test]
fn the_headers_of_pandas_and_r_are_no_edges() {
    for file in [
        "level_0,level_1,0\nb,a,0.5\na,c,2\n",
        "0,1,2\nb,a,0.5\na,c,2\n",
        ",level_0,level_1,0\n0,b,a,0.5\n1,a,c,2\n",
        "index,left,right,weight\n0,b,a,0.5\n1,a,c,2\n",
        "Var1 Var2 Freq\n1 b a 0.5\n2 a c 2\n",
        ",,0\nb,a,0.5\na,c,2\n",
        ",0,1,2\n0,b,a,0.5\n1,a,c,2\n",
    ] {
        let dataset = read(file, EDGES);
        assert_eq!(
            (edge_list(&dataset), &dataset.ids),
            (&[(0, 1, 0.5), (1, 2, 2.0)][..], &strings(&["b", "a", "c"])),
            "{file}"
        );
    }
    for file in ["\"V1\" \"V2\"\n\"4\" 70 80\n\"9\" 80 90\n", "from to\n1 70 80\n2 80 90\n3 90 70\n"] {
        assert_eq!(read(file, EDGES).ids, strings(&["70", "80", "90"]), "{file}");
    }
    for file in ["0,1,2\n5,6,1\n6,7,3\n", "gene,gene,0\nb,a,3\na,c,2\n"] {
        assert_mentions(&read(file, EDGES).warnings, "--header");
    }
}

#[test]
fn an_id_is_no_weight_and_a_time_gets_a_warning() {
    for file in ["Source,Target,Type,Id\na,b,Directed,7\n", "source,target,type\na,b,pp\n"] {
        assert_eq!(edge_list(&read(file, EDGES)), [(0, 1, 1.0)]);
    }
    assert_mentions(&read("src,dst,timestamp\na,b,1700000000\n", EDGES).warnings, "--ignore");
}

#[test]
fn nodes_from_savetxt_are_whole_numbers() {
    for file in
        ["0.000000000000000000e+00 1.200000000000000000e+01 5.0e-01\n", "0.000000,12.000000,0.500000\n"]
    {
        assert_eq!(read(file, EDGES).ids, strings(&["0", "12"]));
    }
}

#[test]
fn distances_have_their_own_kind_and_are_pointed_out_under_the_other() {
    for file in ["source,target,weight_dist\na,b,3\n", "a\tb\t3\t0\t12/1000\n"] {
        let dataset = read(file, "--kind distance-edges");
        assert_eq!((edge_list(&dataset)[0], dataset.warnings.len()), ((0, 1, 3.0), 0), "{file}");
        assert_mentions(&read(file, EDGES).warnings, "--kind distance-edges");
    }
    assert_eq!(edge_list(&read("r,q,p_value,ani_dist\na,b,0,3\n", "--kind distance-edges")), [(0, 1, 3.0)]);
    let mixed = read("u,v,weight,distance\na,b,9,inf\nc,c,,\n", "--kind distance-edges");
    assert_eq!(edge_list(&mixed), [(0, 1, f64::INFINITY), (2, 2, 0.0)]);
    refused("a b\n", "--kind distance-edges", &["line 1", "missing"]);
}

#[test]
fn damage_is_reported_at_its_place() {
    for (file, expected) in [
        ("a b 1\nb c heavy\n", &["line 2", "column 3", "\"heavy\""][..]),
        ("a b heavy\nb c 1\n", &["line 1", "\"heavy\""]),
        ("a b NaN\nc d 1\n", &["line 1", "missing", "--skip-missing"]),
        ("a b 1\nb c inf\n", &["line 2", "infinite"]),
        ("a b 1\nc\nd e 1\n", &["line 2", "two nodes"]),
        ("a b 1\nNew York c 1\nd e 1\n", &["line 2", "4 cells"]),
        ("New York c 1\na b 1\nd e 1\n", &["line 1", "4 cells"]),
        ("a,b,1\nb,c,2\nTotal,,3\n", &["line 3", "two nodes"]),
        ("target,weight\na,1\nb,2\n", &["line 2", "two nodes"]),
        ("source,target,weight\n", &["no edges"]),
    ] {
        refused(file, EDGES, expected);
    }
    let skipping = read("a,b,NA\nc,d,1\ne,,1\n", "--kind edges --skip-missing");
    assert_eq!(skipping.ids, strings(&["c", "d"]));
    assert_mentions(&skipping.notes, "2 edges");
}

#[test]
fn many_nodes_are_numbered_in_order_of_first_appearance() {
    let edges: Vec<(u32, u32, f64)> = (0..20_000).map(|node| (node / 3, node + 1, 1.0)).collect();
    let name = |node: u32| format!("n{}", node.reverse_bits());
    let file: String = edges.iter().map(|&(a, b, _)| format!("{} {}\n", name(a), name(b))).collect();
    let dataset = read(file, EDGES);
    assert_eq!(edge_list(&dataset), edges);
    assert_eq!(dataset.ids, Some((0..=20_000).map(name).collect()));
}
