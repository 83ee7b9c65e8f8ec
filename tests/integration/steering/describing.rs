use super::{automatic, blobs, records, table};
use crate::common::{Shell, euclidean, fit};
use approx::assert_relative_eq;

/// The keywords of three clusters, whose texts take these sentences in turn.
fn keywords(sentences: [[&str; 3]; 3]) -> [Vec<String>; 3] {
    let clustering = fit(automatic(), &euclidean(&blobs(30, &[0.0, 30.0, 60.0])));
    let texts: Vec<String> = (0..90).map(|row| sentences[row / 30][row % 3].to_owned()).collect();
    let keywords = clustering.keywords(&texts).unwrap();
    [0, 30, 60].map(|row| keywords[clustering.labels()[row]].clone())
}

#[test]
fn keywords_leave_out_grammar_and_what_all_clusters_share() {
    let found = keywords([
        [
            "Hello, why was the exchange rate so bad?",
            "Hello! What is your Exchange Rate?",
            "Hello, the exchange rate was wrong",
        ],
        ["Hello, I can't top up", "Hello, how do I top-up?", "Hello, my top up failed"],
        ["Hello, my PIN and their pins are blocked", "Hello, where is the PIN?", "Hello, a new pin for 2024"],
    ]);
    assert_eq!(found.each_ref().map(|words| &words[0]), ["exchange rate", "top up", "pin"]);
    assert!(
        found
            .iter()
            .flatten()
            .all(|word| !["hello", "was", "the", "2024", "rate", "pins"].contains(&&**word))
    );
}

#[test]
fn keywords_are_found_in_any_script() {
    let found = keywords([
        ["我的信用卡丢了", "请问信用卡怎么办", "信用卡被冻结"],
        ["パスワードを忘れました", "パスワードが違います", "新しいパスワードです"],
        ["ฉันต้องการโอนเงินวันนี้", "โอนเงินไม่ได้", "ทำไมโอนเงินช้า"],
    ]);
    assert_eq!(found.map(|words| words[0].clone()), ["信用卡", "パスワード", "โอนเงิน"]);
    let found = keywords([
        ["Где моя посылка?", "Посылка не пришла", "и эта посылка пуста"],
        ["मेरा भुगतान अटका", "भुगतान विफल", "नया भुगतान करें"],
        ["أين الفاتورة", "الفاتورة خاطئة", "أرسل الفاتورة الآن"],
    ]);
    assert_eq!(found.map(|words| words[0].clone()), ["посылка", "भुगतान", "الفاتورة"]);
}

#[test]
fn real_clusters_are_more_stable_than_parts_of_one() {
    let input = euclidean(&blobs(1500, &[0.0, 30.0]));
    let [whole, parts] = [2, 8].map(|count| fit(automatic().clusters(count), &input).stabilities().unwrap());
    assert!(whole.iter().all(|&it| it > Some(0.99)));
    assert!(parts.iter().flatten().sum::<f64>() / 8.0 < 0.8, "{parts:?}");
}

#[test]
fn the_cluster_table_profiles_columns_in_their_own_units_and_text_stays_text() {
    let (shell, points) = (Shell::new(), blobs(60, &[100.0, -100.0]));
    let more = |row: usize| {
        format!(",\"=HYPERLINK(\"\"x\"\"), {}\",@b{},{row}.5,7", ["refund", "login"][row / 60], row / 50)
    };
    shell.write("t.csv", table(&points, ",text,\"=batch, 1\",cost,cluster", more));
    for scaling in ["--standardize", "--metric cosine"] {
        let flags = format!(
            "cluster t.csv --text text --keep 5,cost,cluster --clusters 2 {scaling} --cluster-table c.csv"
        );
        let outcome = shell.ok(&flags);
        assert!(outcome.stderr.contains("2 features"));
        assert!(outcome.stdout.contains("outlier,\"'=batch, 1\",cost,cluster_2\n"));
        let first = &records(&outcome.stdout)[0];
        assert_eq!([&first["id"], &first["'=batch, 1"], &first["cost"]], ["p0", "'@b0", "0.5"]);

        assert!(shell.read("c.csv").starts_with("cluster,size,"));
        let row =
            records(&shell.read("c.csv")).into_iter().find(|row| row["cluster"] == first["cluster"]).unwrap();
        assert_eq!([&row["size"], &row["keywords"], &row["cost_mean"]], ["60", "refund", "30.0"]);
        assert_eq!([&row["'=batch, 1_top"], &row["'=batch, 1_share"]], ["'@b0", "0.833"]);
        assert!(
            row["typical_text"].starts_with("'=HYPERLINK")
                && row["distinctive_features"].starts_with("high x")
        );
        let mean = points.column(0).iter().take(60).sum::<f64>() / 60.0;
        assert_relative_eq!(row["x_mean"].parse::<f64>().unwrap(), mean, max_relative = 1e-5);
    }
    shell.ok("cluster t.csv --text text --keep 5,cost,cluster --cluster-table c.parquet");
    assert!(std::fs::read(shell.path("c.parquet")).unwrap().starts_with(b"PAR1"));
    shell.fails("cluster t.csv --keep nothing", 2, &["--keep \"nothing\" names no column"]);

    let picks = shell.ok("select t.csv -k 2 --text text --keep cost --ignore cluster").stdout;
    assert!(picks.starts_with("id,size,cost,text,cost_2\n"));
}

#[test]
fn names_give_an_arrays_rows_their_ids_and_keywords() {
    let (shell, points) = (Shell::new(), blobs(30, &[0.0, 30.0]));
    let rows: String = points.outer_iter().map(|at| format!("{},{}\n", at[0], at[1])).collect();
    let names: String =
        (0..60).map(|row| format!("{}, no. {row}\r\n", ["apple", "pear"][row / 30])).collect();
    shell.write("t.csv", format!("1,NaN\n{rows}")).write("names.txt", format!("\u{feff}skipped\n{names}\n"));
    let outcome = shell.ok("cluster t.csv --skip-missing --names names.txt --json r.json");
    assert_eq!(records(&outcome.stdout)[59]["id"], "pear, no. 59");
    let json = shell.json("r.json");
    assert_eq!(json["keywords"][json["labels"][0].as_u64().unwrap() as usize][0], "apple");
    shell.write("names.txt", "one\ntwo\n");
    shell.fails("cluster t.csv --skip-missing --names names.txt", 2, &["names.txt", "2 lines for 61 rows"]);
}
