//! What an analyst does in the page: searching, editing, and taking the result away.

use serde_json::json;

use super::browser::Browser;
use super::{MARKUP, automatic, moons, shown_count};
use crate::common::{Outcome, Shell, fit};
use eap_gpu::internal::Shape;
use eap_gpu::{Annotations, Input};

/// Blobs and moons, whose ids and texts would trouble a shell, a page or a spreadsheet.
fn with_table() -> Shell {
    let (blobs, moons) = (Shape::Blobs.points(300, 0).0 + 5.0, Shape::Moons.points(500, 1).0);
    let row = |(row, at): (usize, eap_gpu::ndarray::ArrayView1<f64>)| {
        format!("-it's $no {row},{},{},=1+1 {MARKUP} word{},@b{}\n", at[0], at[1], row % 4, row / 300)
    };
    let rows: String = blobs.outer_iter().chain(moons.outer_iter()).enumerate().map(row).collect();
    let shell = Shell::new();
    shell.write("my table.csv", format!("name,x,y,text,batch\n{rows}far,90,90,,\n"));
    shell.write("known.csv", "-it's $no 1,=a\n-it's $no 2,b\n-it's $no 400,c\n");
    shell
}

/// Runs a line in a POSIX shell, and returns what it printed.
fn run(shell: &Shell, line: &str) -> String {
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_eap-gpu")).parent().unwrap();
    let mut command = std::process::Command::new("/bin/sh");
    let outcome = Outcome::of(command.args(["-c", line]).env("PATH", folder).current_dir(shell.path("")));
    assert_eq!(outcome.code, 0, "{line}: {}", outcome.stderr);
    outcome.stdout
}

fn columns(csv: &str, names: &[&str]) -> Vec<Vec<Option<String>>> {
    let rows = csv::Reader::from_reader(csv.as_bytes())
        .into_deserialize::<std::collections::HashMap<String, String>>();
    rows.map(Result::unwrap).map(|row| names.iter().map(|&name| row.get(name).cloned()).collect()).collect()
}

/// Chooses a cluster by its rank in size. The last has −1.
fn choose(browser: &mut Browser, rank: isize) {
    browser.press("Escape");
    browser.eval(&format!("[...$('#clusters tbody').rows].at({rank}).click()"));
}

fn split(browser: &mut Browser, rank: isize) {
    choose(browser, rank);
    let before = shown_count(browser);
    browser.click("#split");
    assert_eq!(shown_count(browser), before + 1, "{}", browser.text("#flags"));
}

fn merge(browser: &mut Browser, rank: isize) {
    choose(browser, rank);
    browser.eval("($('#merge-with').selectedIndex = 1, $('#merge-with').dispatchEvent(new Event('change')))");
    browser.click("#merge");
}

fn assert_command_gives_the_pages_labels(browser: &mut Browser, shell: &Shell) {
    let (command, fields) = (browser.text("#flags"), ["id", "cluster", "cluster_name"]);
    let labels = browser.download("#download-labels");
    assert!(columns(&run(shell, &command), &fields) == columns(&labels, &fields), "{command}");
}

#[test]
#[ignore = "needs chromium"]
fn the_pages_command_gives_the_pages_labels() {
    let (shell, mut browser) = (with_table(), Browser::start());
    let start =
        format!("eap-gpu cluster '{}' --text text --keep batch", shell.path("my table.csv").display());
    let tuned = run(&shell, "eap-gpu tune 'my table.csv'").lines().last().unwrap().to_owned();
    let runs = [
        format!("{start} --seed 3 --json first.json"),
        format!("{start} --clusters 3 --seed 1"),
        format!("{start} --known known.csv"),
        format!("{start} -p 0.5 -q -0.97 --json given.json"),
        format!("{start} -p 0.6 --min-shared 2"),
        format!("{start} --algorithm ap"),
        format!("{start} --within 0.04"),
        format!("{start} --resume first.json --layer 1"),
        format!("{start} --resume first.json --split 0 --merge 1 2 --json second.json"),
        format!("{start} --previous second.json"),
        tuned,
    ];
    for line in runs {
        run(&shell, &format!("{line} --report page.html"));
        let (page, saved) = (shell.read("page.html"), shell.read("first.json"));
        assert!(!page.contains(shell.path("").to_str().unwrap()));
        browser.open(&page);
        let can_prune = browser.eval("$('#threshold').offsetWidth > 0") == true;
        browser.eval("[...$('#weak-links').querySelectorAll('button')].slice(0, 1).map((it) => it.click())");
        if can_prune {
            browser.enter("#threshold", "4");
        }
        split(&mut browser, 0);
        merge(&mut browser, -1);
        merge(&mut browser, 1);
        split(&mut browser, 0);
        browser.eval("$('#weak-links tr:nth-child(2) button')?.click()");
        assert_command_gives_the_pages_labels(&mut browser, &shell);

        if browser.eval("$('#layer').offsetWidth > 0 && !$('#layer').disabled") == true {
            let (edited, place) = (browser.text("#flags"), browser.eval("$('#layer').value"));
            browser.enter("#layer", "99");
            merge(&mut browser, 0);
            split(&mut browser, 0);
            assert!(browser.text("#changes-hint").contains("in other layers"));
            assert_command_gives_the_pages_labels(&mut browser, &shell);
            browser.enter("#layer", place.as_str().unwrap());
            assert_eq!(browser.text("#flags"), edited);
        }
        assert!(shell.read("first.json") == saved && shell.read("page.html") == page);
        browser.assert_quiet();
    }
}

#[test]
#[ignore = "needs chromium"]
fn texts_can_be_searched_listed_and_downloaded_and_stay_text() {
    let (shell, mut browser) = (with_table(), Browser::start());
    run(&shell, "eap-gpu cluster 'my table.csv' --text text --keep batch --report page.html");
    browser.open(&shell.read("page.html"));
    browser.enter("#search", "WORD3");
    browser.click("#search-previous");
    assert_eq!(browser.text("#search-count"), "200 of 200");
    browser.enter("#search", "-it's $no 7 ");
    assert_eq!(browser.text("#tooltip b"), "-it's $no 7");
    assert!(browser.text("#tooltip dd").starts_with(&browser.text("#clusters .chosen td")));
    assert!(
        browser.text("#members td").contains(MARKUP)
            && browser.text("#members-marks").contains("batch: @b0 (100%)")
    );

    browser.enter("#members-search", "word1");
    let listed = columns(&browser.download("#download-members"), &["text", "batch"]);
    assert_eq!(browser.text("#members th"), format!("{} of 60 members", listed.len()));
    assert!(listed.iter().all(|it| *it == [Some(format!("'=1+1 {MARKUP} word1")), Some("'@b0".into())]));
    assert_eq!(browser.eval("[document.images.length, document.scripts.length]"), json!([0, 2]));

    browser.press("Escape");
    assert_eq!(
        browser.eval("[$('#search').value, $('#members-card').hidden, $('tr.chosen')]"),
        json!(["", true, null])
    );
    browser.assert_quiet();
}

#[test]
#[ignore = "needs chromium"]
fn the_page_suits_a_keyboard_a_laptop_and_a_phone() {
    let (shell, mut browser) = (with_table(), Browser::start());
    run(&shell, "eap-gpu cluster 'my table.csv' --text text --keep batch -p 0.6 --report page.html");
    browser.open(&shell.read("page.html"));
    let stops = "[...document.querySelectorAll('.scroll')].map((box) => [...box.querySelectorAll('*')].filter((it) => it.tabIndex >= 0).length)";
    assert!(browser.eval(stops).as_array().unwrap().iter().all(|count| count.as_u64() <= Some(1)));

    for (width, height) in [(1280, 800), (390, 800)] {
        browser.resize(width, height);
        let before = shown_count(&mut browser);
        browser.eval("$('#weak-links [tabindex=\"0\"]').focus()");
        browser.press("ArrowRight");
        let is_whole = "(({ right }, cell) => right <= innerWidth && cell.scrollWidth <= cell.clientWidth)
            (document.activeElement.getBoundingClientRect(), document.activeElement.closest('td'))";
        assert_eq!(browser.eval(is_whole), true);
        browser.eval("document.activeElement.click()");
        assert_eq!(shown_count(&mut browser), before + 1);
        let in_view = "(([plot, bar, flags]) => [plot.top >= 0, plot.bottom <= bar.top, flags.bottom <= innerHeight, document.documentElement.scrollWidth <= innerWidth])
            (['#plot', '#changes', '#flags'].map((it) => $(it).getBoundingClientRect()))";
        assert_eq!(browser.eval(in_view), json!([true, true, true, true]), "{width}");
        browser.click("#undo");
    }
    browser.assert_quiet();
}

#[test]
#[ignore = "needs chromium"]
fn colours_tell_large_clusters_apart_and_follow_the_colouring() {
    let (mut browser, clustering) = (Browser::start(), fit(automatic(), &moons(4000)));
    let classes = (0..4000).map(|_| "one");
    browser.open(&clustering.report_of(&Annotations::new().truth(classes)).unwrap());
    browser.enter("#layer", "99");
    let hues = "new Set([...$('#clusters').querySelectorAll('.swatch')].slice(0, 20).map((it) => it.style.background)).size";
    assert_eq!(browser.eval(hues), 20);

    // Coloured by the one class, which is blue, nothing in the plot may have another cluster's warm colour.
    let warm = "$('#plot').getContext('2d').getImageData(0, 0, $('#plot').width, $('#plot').height).data
        .some((red, at, all) => at % 4 === 0 && all[at + 3] > 200 && red > all[at + 2] + 60)";
    assert_eq!(browser.eval(warm), true);
    browser.click("[value=truth]");
    assert_eq!(browser.eval(warm), false);

    // Two cliques with no edge between them leave their nodes without a margin.
    let cliques = (0..20).flat_map(|a| (a + 1..a / 10 * 10 + 10).map(move |b| (a, b, 1.0)));
    browser.open(&fit(automatic(), &Input::edges(20, cliques).unwrap()).report().unwrap());
    browser.click("[value=margins]");
    assert!(browser.text("#legend").contains("no value"));
    browser.assert_quiet();
}
