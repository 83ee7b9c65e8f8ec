//! The formats that users may try and that are not read. Each is named, with a way to convert it.

use crate::error::{ReadError, Result};
use crate::number::is_digits;

const EXPORT: &str = "Export the table as CSV, Parquet or .npy";
const UNPACK: &str = "Unpack it first, or use gzip, zstd or zip";
const FROM_PYTHON: &str = "Load it in Python, and write it with numpy.save or DataFrame.to_parquet";
const FROM_R: &str = "Load it in R, and write it with write.csv or arrow::write_parquet";
const FROM_HDF5: &str =
    "Load it with h5py, anndata or pandas, and write it with numpy.save or scipy.sparse.save_npz";
const FROM_MATLAB: &str =
    "Write it with writematrix, or load it with scipy.io.loadmat and write it with numpy.save";
const FROM_GRAPH: &str = "Load it with networkx, and write it with write_weighted_edgelist";
const RESAVE: &str = "Save it as .xlsx without a password, or as CSV";

/// The offset and the bytes that tell a format, its name, and the way out.
const BY_BYTES: &[(usize, &[u8], &str, &str)] = &[
    (257, b"ustar\0", "a tar archive", "Take the file out with `tar xf` first"),
    (257, b"ustar  \0", "a tar archive", "Take the file out with `tar xf` first"),
    (0, b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", RESAVE),
    (0, b"FEA1\0", "in version 1 of Feather", "Load it with pandas.read_feather, and write it again"),
    (0, b"\x89HDF", "an HDF5 file, such as .h5ad", FROM_HDF5),
    (0, b"CDF\x01", "a NetCDF file", FROM_PYTHON),
    (0, b"CDF\x02", "a NetCDF file", FROM_PYTHON),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file", FROM_MATLAB),
    (0, b"MATLAB 7.3 MAT", "a MATLAB file", FROM_MATLAB),
    (0, b"\x80\x02", "a Python pickle", FROM_PYTHON),
    (0, b"\x80\x03", "a Python pickle", FROM_PYTHON),
    (0, b"\x80\x04", "a Python pickle", FROM_PYTHON),
    (0, b"\x80\x05", "a Python pickle", FROM_PYTHON),
    (5, b"\0\0\0{\"", "a safetensors file", FROM_PYTHON),
    (0, b"X\n\0\0\0", "an R object (.rds)", FROM_R),
    (0, b"RDX2\n", "an R workspace", FROM_R),
    (0, b"RDX3\n", "an R workspace", FROM_R),
    (0, b"SQLite format 3\0", "an SQLite database", "Export the table with `sqlite3 -csv -header`"),
    (8, b"DUCK\x40", "a DuckDB database", EXPORT),
    (0, b"Obj\x01", "an Avro file", EXPORT),
    (0, b"<stata_dta>", "a Stata file", EXPORT),
    (0, b"$FL2", "an SPSS file", EXPORT),
    (0, b"FCS3.", "a flow cytometry file (FCS)", EXPORT),
    (0, b"%PDF-", "a PDF document", EXPORT),
    (0, b"\x89PNG", "an image", EXPORT),
    (0, b"\xff\xd8\xff", "an image", EXPORT),
    (0, b"\xfd7zXZ", "compressed with xz", UNPACK),
    (4, b"1AY&SY", "compressed with bzip2", UNPACK),
    (0, b"\x04\x22\x4d\x18", "compressed with lz4", UNPACK),
    (0, b"7z\xbc\xaf", "a 7z archive", UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", UNPACK),
    (0, b"\xff\xfe\0\0", "UTF-32 text", "Save it as UTF-8"),
    (0, b"\0\0\xfe\xff", "UTF-32 text", "Save it as UTF-8"),
];

/// How a zip's member ends, what that makes the file, and the way out.
const BY_MEMBER: &[(&str, &str, &str)] = &[
    ("xl/workbook.bin", "a binary Excel workbook", RESAVE),
    ("META-INF/manifest.xml", "an OpenDocument file", RESAVE),
    ("word/document.xml", "a Word document", EXPORT),
    ("/data.pkl", "a PyTorch file", FROM_PYTHON),
];

fn refusal(name: &str, advice: &str) -> Result<()> {
    Err(ReadError::new(format!("the file is {name}")).advise(advice))
}

pub(super) fn refuse_bytes(start: &[u8]) -> Result<()> {
    let found = BY_BYTES
        .iter()
        .find(|(offset, magic, ..)| start.get(*offset..).is_some_and(|it| it.starts_with(magic)));
    match found {
        Some((.., name, advice)) => refusal(name, advice),
        None if start.starts_with(b"ORC") && start.contains(&0) => refusal("an ORC file", EXPORT),
        None if is_binary_word2vec(start) => refusal(
            "in word2vec's binary format",
            "Load it with gensim, and write it with save_word2vec_format(path, binary=False)",
        ),
        None => Ok(()),
    }
}

fn is_binary_word2vec(start: &[u8]) -> bool {
    let sizes = start.split(|&byte| byte == b'\n').next().and_then(|line| str::from_utf8(line).ok());
    sizes
        .and_then(|line| line.split_once(' '))
        .is_some_and(|(rows, width)| is_digits(rows) && is_digits(width))
        && start.iter().any(|&byte| byte < b'\t')
}

pub(super) fn refuse_members(names: &[String]) -> Result<()> {
    let found = BY_MEMBER.iter().find(|(end, ..)| names.iter().any(|name| name.ends_with(end)));
    found.map_or(Ok(()), |(_, name, advice)| refusal(name, advice))
}

/// Takes a text's first lines.
pub(super) fn refuse_text(first: &[String]) -> Result<()> {
    let line =
        first.first().map_or(String::new(), |line| line.chars().take(64).collect::<String>().to_lowercase());
    let starts = |words: &[&str]| words.iter().any(|word| line.starts_with(word));
    if starts(&["<graphml", "<gexf"])
        || (starts(&["<?xml"]) && first.iter().any(|it| it.contains("<graph") || it.contains("<gexf")))
    {
        refusal("a graph in XML (GraphML or GEXF)", FROM_GRAPH)
    } else if starts(&["<?xml", "<!doctype", "<html", "<table"]) {
        refusal("XML or HTML", "Load it with pandas.read_xml or read_html, and write it with to_csv")
    } else if first.iter().take(3).any(|it| it == "graph [")
        || first.windows(2).any(|it| it == ["graph", "["])
    {
        refusal("a graph in GML", FROM_GRAPH)
    } else if starts(&["*vertices", "*network"]) {
        refusal("a graph in Pajek's format", FROM_GRAPH)
    } else if starts(&["graph ", "digraph ", "strict "]) && first[0].ends_with('{') {
        refusal("a graph in Graphviz's DOT", FROM_GRAPH)
    } else if starts(&[">"])
        && first.get(1).is_some_and(|it| it.len() > 9 && it.bytes().all(|byte| byte.is_ascii_alphabetic()))
    {
        refusal(
            "sequences in FASTA",
            "Compare them first, as with `mash dist` or BLAST, and give the list of pairs",
        )
    } else if is_libsvm(first) {
        refusal(
            "in LIBSVM's format",
            "Load it with sklearn.datasets.load_svmlight_file, and write it with scipy.sparse.save_npz",
        )
    } else {
        Ok(())
    }
}

/// A label, and then `index:value` pairs. A lone pair of two digits each is more likely a time of day.
fn is_libsvm(lines: &[String]) -> bool {
    fn pairs(line: &str) -> impl Iterator<Item = Option<(&str, &str)>> {
        let words = line.split('#').next().unwrap_or_default().split_ascii_whitespace();
        words.skip(1).map(|word| word.split_once(':'))
    }
    let is_pair =
        |(index, value): (&str, &str)| (is_digits(index) || index == "qid") && value.parse::<f64>().is_ok();
    let is_telling =
        |line: &String| pairs(line).count() > 1 || pairs(line).flatten().any(|it| it.1.len() != 2);
    let has_label =
        |line: &String| line.split([' ', '\t', ',']).next().is_some_and(|it| it.parse::<f64>().is_ok());
    lines.iter().all(|line| has_label(line) && pairs(line).all(|pair| pair.is_some_and(is_pair)))
        && lines.iter().any(is_telling)
}
