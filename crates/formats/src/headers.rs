//! The words with which people head their columns.

/// Of classes.
pub(crate) const LABELS: &[&str] =
    &["label", "labels", "class", "classes", "target", "cluster", "species", "category", "group", "truth"];
/// Of names or row numbers.
pub(crate) const IDS: &[&str] = &[
    "id", "ids", "name", "names", "index", "idx", "row", "sample", "sampleid", "item", "gene", "country",
    "unnamed0",
];
pub(crate) const TOTALS: &[&str] =
    &["total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"];
pub(crate) const TIMES: &[&str] =
    &["time", "timestamp", "date", "datetime", "year", "ts", "modified", "created"];
const DURATIONS: &[&str] = &[
    "duration",
    "dur",
    "elapsed",
    "timedelta",
    "delta",
    "wait",
    "delay",
    "lag",
    "time",
    "span",
    "interval",
    "period",
    "td",
];
pub(crate) const LATITUDES: &[&str] = &["lat", "latitude", "decimallatitude", "latdeg", "latitudedeg"];
pub(crate) const LONGITUDES: &[&str] =
    &["lon", "lng", "long", "longitude", "decimallongitude", "londeg", "longitudedeg"];

/// Of an edge's two ends, as pairs.
pub(crate) const ENDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["fromnodeid", "tonodeid"],
    ["row", "col"],
    ["row", "column"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["id1", "id2"],
    ["gene1", "gene2"],
    ["genea", "geneb"],
    ["protein1", "protein2"],
    ["proteina", "proteinb"],
    ["level0", "level1"],
];
/// The same, but these may as well be nodes.
pub(crate) const END_LETTERS: &[[&str; 2]] = &[["a", "b"], ["i", "j"], ["u", "v"]];
/// Of an edge's weight, the likeliest first.
pub(crate) const WEIGHTS: &[&str] = &["weight", "weights", "similarity", "combinedscore", "score", "value"];
/// Of values that are larger for a closer pair.
pub(crate) const SIMILARITIES: &[&str] =
    &["similarity", "sim", "score", "bitscore", "identity", "pident", "correlation", "corr"];
/// Of values that are smaller, the first three beyond doubt.
pub(crate) const DISTANCES: &[&str] =
    &["distance", "distances", "dist", "dissimilarity", "evalue", "pvalue", "cost", "length"];
/// Of what an edge has beside its weight.
pub(crate) const EDGE_DETAILS: &[&str] =
    &["id", "eid", "edgeid", "key", "index", "type", "kind", "label", "name", "interaction", "relation"];

/// Whether `text` is one of `words`, which are in lower case, whatever its case, spaces and underscores.
pub(crate) fn is_one_of(text: &str, words: &[&str]) -> bool {
    let letters =
        || text.bytes().filter(|byte| !b" _.:-".contains(byte)).map(|byte| byte.to_ascii_lowercase());
    words.iter().any(|word| letters().eq(word.bytes()))
}

/// Whether a part of a header such as `customer_id` or `customerId` is one of `words`.
pub(crate) fn has_word(header: &str, words: &[&str]) -> bool {
    let hump = |(at, _): &(usize, char)| header[..*at].ends_with(char::is_lowercase);
    let last_hump = header.char_indices().filter(|(_, c)| c.is_uppercase()).rfind(hump);
    let parts = header.split(|c: char| !c.is_alphanumeric());
    parts.chain(last_hump.map(|(at, _)| &header[at..])).any(|part| is_one_of(part, words))
}

/// Whether a header ends in a word for a duration, as `wait_time` does and `full_time_salary` does not.
pub(crate) fn names_a_duration(header: &str) -> bool {
    header.rsplit(|c: char| !c.is_alphanumeric()).next().is_some_and(|last| has_word(last, DURATIONS))
}
