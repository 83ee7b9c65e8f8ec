//! The text formats of single tools: networkx, word2vec, PHYLIP and Weka, and those that are only named.

use super::*;

#[test]
fn the_dictionaries_of_networkx_are_read() {
    for file in [
        "b a {'weight': 0.5}\na c {'weight': 2}\n",
        "# made by hand\nb,a,{'note': 'x, y: {z}', 'weight': np.float64(0.5)}\na,c,{'weight': 2, 'note': \"it's\"}\n",
        "b\ta\t{'strength': 0.5, 'path': [1, 2]}\na\tc\t{'strength': 2, 'path': []}\n",
    ] {
        let dataset = read(file, "--kind edges");
        assert_eq!(
            (edge_list(&dataset), &dataset.ids),
            (&[(0, 1, 0.5), (1, 2, 2.0)][..], &strings(&["b", "a", "c"])),
            "{file}"
        );
    }
    let grid = read("(0, 0) (0, 1) {}\n", "--kind edges");
    assert_eq!((edge_list(&grid), &grid.ids), (&[(0, 1, 1.0)][..], &strings(&["(0, 0)", "(0, 1)"])));
    refused("a b {}\nNew York c {}\n", "--kind edges", &["line 2", "delimiter"]);
    refused("a b {}\n", "", &["networkx", "--kind edges"]);
}

#[test]
fn any_word_names_a_vector() {
    let words = ["the", "\"", "\"we", ",", "1990", "said\"", "true", "#", "%"];
    let lines = |words: &[&str]| words.iter().map(|word| format!("{word} 0.5 -1.25 \n")).collect::<String>();
    let sized = read(format!("9 2\n{}", lines(&words)), "");
    assert_eq!(
        (rows(&sized), sized.ids, sized.warnings),
        (vec![vec![0.5, -1.25]; 9], strings(&words), Vec::new())
    );
    assert_eq!(read(lines(&words[..7]), "").ids, strings(&words[..7]));
    assert_mentions(&read(lines(&words), "").warnings, "--no-comments");
    assert_eq!(read(lines(&words), "--no-comments").ids, strings(&words));

    let nodes = read("3 2\n17 0.5 1\n4 2 3\n", "");
    assert_eq!(nodes.ids, strings(&["17", "4"]));
    assert_mentions(&nodes.warnings, "declares 3");
}

#[test]
fn phylip_is_read_in_each_of_its_forms() {
    for (file, names) in [
        ("3\na 0 1 2\nb 1 0 3\nc 2 3 0\n", ["a", "b", "c"]),
        ("\t3\na\nb\t1\nc\t2\t3\n", ["a", "b", "c"]),
        ("3\na 0\nb 1 0\nc 2 3 0\n", ["a", "b", "c"]),
        ("3\na 1 2\nb 3\nc\n", ["a", "b", "c"]),
        ("3\n7 0 1 2\n8 1 0 3\n9 2 3 0\n", ["7", "8", "9"]),
        (
            "    3\nE. coli 1  0.0 1.0\n  2.0\nMus mus    1.0 0.0\n  3.0\nHomo sapie 2.0 3.0\n  0.0\n",
            ["E. coli 1", "Mus mus", "Homo sapie"],
        ),
    ] {
        let dataset = read(file, "--kind distance");
        assert_eq!(rows(&dataset), [[0.0, 1.0, 2.0], [1.0, 0.0, 3.0], [2.0, 3.0, 0.0]], "{file:?}");
        assert_eq!(dataset.ids, strings(&names));
    }
    refused("3\na\nb 1\nc 2 3\n", "", &["PHYLIP", "--kind distance"]);
    refused("9\na\nb 1\nc 2 3\n", "--kind distance", &["declares 9 points", "3 rows"]);
    refused("3\na\nb 1\nc 2\n", "--kind distance", &["row 3", "neither a square nor a triangle"]);
}

#[test]
fn arff_is_read_without_its_class() {
    let header = "% note\n@RELATION r\n@attribute who string\n@attribute 'a b' REAL\n@attribute on {0,1}\n@attribute kind{1,2}\n@data\n";
    let file = format!("{header}'O\\'Hara, J', 1.5, 0, 1\n%skip\nbo,2,1,2 % last\n");
    let dataset = read(&file, "");
    assert_eq!(rows(&dataset), [[1.5, 0.0], [2.0, 1.0]]);
    assert_eq!(
        (dataset.ids, dataset.feature_names, dataset.warnings),
        (strings(&["O'Hara, J", "bo"]), strings(&["a b", "on"]), Vec::new())
    );
    assert_eq!(read(&file, "--truth kind").truth, strings(&["1", "2"]));
    refused(format!("{header}a,?,0,1\n"), "", &["line 8", "missing"]);
    refused(format!("{header}{{1 2.5}}\n"), "", &["ARFF", "sparse"]);
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_out() {
    let tar = [&b"t.csv"[..], &[0; 252], b"ustar\x0000", &[0; 247], b"x\n1\n"].concat();
    for (file, expected) in [
        (gzip(tar), ["tar archive", "tar xf"]),
        (b"1 3:0.5 9:1\n-1 2:0.25\n".to_vec(), ["LIBSVM", "load_svmlight_file"]),
        (b"\x80\x05\x95".to_vec(), ["pickle", "to_parquet"]),
        (gzip(b"X\n\0\0\0\x03"), [".rds", "write.csv"]),
        (b"\x89HDF\r\n".to_vec(), ["h5ad", "anndata"]),
        (b"2 1\nthe \0\0\x80\x3f".to_vec(), ["word2vec", "gensim"]),
        (b"<?xml version='1.0'?>\n<graphml>\n".to_vec(), ["GraphML", "networkx"]),
        (b"graph [\n  node [\n".to_vec(), ["GML", "networkx"]),
        (zip(&[("model/data.pkl", "")]), ["PyTorch", "numpy.save"]),
    ] {
        refused(file, "", &expected);
    }
    assert_eq!(rows(&read("1 12:30\n2 13:45\n", "")), [[1.0], [2.0]]);
}
