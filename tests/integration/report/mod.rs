//! The report page. The tests that drive it need `chromium`:
//! `cargo test --test integration -- --include-ignored report::`.

mod browser;
mod editing;

use crate::common::{Shell, euclidean, fit};
use browser::Browser;
use eap_gpu::internal::Shape;
use eap_gpu::ndarray::{Array2, array};
use eap_gpu::{Backend, Clustering, Input, Metric, Params};

const SAMPLE: &str = include_str!("../../../examples/sample.csv");
const MARKUP: &str = "</script><img src=x>";

fn paper() -> Params {
    Params::eap().preference_quantile(0.6).backend(Backend::Cpu)
}

fn automatic() -> Params {
    Params::eap().backend(Backend::Cpu)
}

fn moons(n: usize) -> Input {
    euclidean(&Shape::Moons.points(n, 0).0)
}

fn with_markup() -> Clustering {
    let names = (0..300).map(|row| match row {
        0 => MARKUP.to_owned(),
        _ => format!("<!--<script>/*SCRIPT*/<img src={row}>"),
    });
    fit(paper(), &moons(300).with_names(names).unwrap().with_feature_names([MARKUP, "y"]).unwrap())
}

fn shown_count(browser: &mut Browser) -> usize {
    browser.text("#cluster-count").replace(',', "").parse().unwrap()
}

/// Moves the slider, and compares the page's count and its table of the largest clusters with the library's.
fn assert_same_clusters(browser: &mut Browser, clustering: &mut Clustering, min_shared: usize) {
    browser.enter("#threshold", &min_shared.to_string());
    clustering.set_min_shared(min_shared).unwrap();
    assert_shows(browser, clustering, min_shared);
}

fn assert_shows(browser: &mut Browser, clustering: &Clustering, at: usize) {
    assert_eq!(shown_count(browser), clustering.cluster_count(), "at {at}");
    let rows = "[...$('#clusters tbody').rows]
        .map(({ cells }) => [0, 2].map((at) => parseInt(cells[at].textContent.replace(',', ''))))";
    let rows: Vec<[usize; 2]> = serde_json::from_value(browser.eval(rows)).unwrap();
    assert!(!rows.is_empty());
    for [label, size] in rows {
        assert_eq!(clustering.labels().iter().filter(|&&other| other == label).count(), size, "at {at}");
    }
}

/// Uses each control of the plot, and checks that each changes the picture.
fn assert_plot_responds(browser: &mut Browser, controls: &[&str]) {
    let picture = |browser: &mut Browser| browser.eval("$('#plot').toDataURL()");
    for control in controls {
        let before = picture(browser);
        browser.click(control);
        assert!(picture(browser) != before, "{control} changed nothing");
    }
}

#[test]
fn names_cannot_leave_the_data() {
    let page = with_markup().report().unwrap();
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(page.contains("default-src 'none'"));
}

#[test]
fn the_command_writes_a_titled_page_and_checks_its_path_first() {
    let shell = Shell::new();
    shell.write("sample.csv", SAMPLE).ok("cluster ./sample.csv --truth label -p 0.6 --report page.html");
    assert!(shell.read("page.html").contains(r#""title":"sample.csv""#));
    shell.fails("cluster absent.csv --report nowhere/page.html", 2, &["nowhere"]);
}

#[test]
fn the_sample_clusters_well_with_and_without_parameters() {
    let shell = Shell::new();
    shell.write("sample.csv", SAMPLE);
    // The two triples of stray points are too small to count among the five.
    for flags in ["", "--clusters 5", "-p 0.6"] {
        shell.ok(&format!("cluster sample.csv --truth label --json result.json {flags}"));
        assert!(shell.json("result.json")["scores"]["ari"].as_f64().unwrap() > 0.95, "{flags}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_slider_gives_the_librarys_clusters() {
    let mut browser = Browser::start();
    // Duplicates of points make links that are joined, and the analyst's cuts must stay cut.
    let twice = Shape::Spirals.points(300, 0).0;
    let mut duplicates =
        fit(paper().separation_quantile(2.0), &euclidean(&crate::common::stacked(&[twice.clone(), twice])));
    for link in duplicates.links().to_vec().into_iter().step_by(2) {
        duplicates.cut_link(link.exemplars[0], link.exemplars[1]).unwrap();
    }
    for mut clustering in [fit(paper(), &moons(1000)), duplicates] {
        browser.open(&clustering.report().unwrap());
        let original = clustering.cluster_count();
        assert_eq!(shown_count(&mut browser), original);
        for min_shared in [1, 2, 4, 7, 12, 1000] {
            assert_same_clusters(&mut browser, &mut clustering, min_shared);
        }
        assert!(shown_count(&mut browser) > original);
        browser.click("#reset");
        assert_eq!(shown_count(&mut browser), original);
        browser.assert_quiet();
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_layers_are_the_librarys_and_a_bottleneck_can_be_cut() {
    let points = crate::common::stacked(&[Shape::Blobs.points(1200, 0).0, array![[90.0, 90.0]]]);
    let (mut browser, input) = (Browser::start(), euclidean(&points));
    let mut clustering = fit(automatic(), &input);
    let (layers, usual) = (clustering.layers().len(), clustering.layer().unwrap());
    browser.open(&clustering.report().unwrap());
    assert_eq!(
        browser.eval("[$('#splits').children.length, $('#threshold').offsetWidth]"),
        serde_json::json!([layers, 0])
    );
    for layer in 0..layers {
        browser.enter("#layer", &(layers - 1 - layer).to_string());
        clustering.set_layer(layer).unwrap();
        assert_shows(&mut browser, &clustering, layer);
        assert_eq!(browser.text("#flags").contains(&format!("set_layer({layer})")), layer != usual);
        let label: usize = browser.text("#portraits td").parse().unwrap();
        assert_eq!(
            browser.text("#portraits b"),
            clustering.insights().unwrap().clusters[label].representatives[0].to_string()
        );
    }
    browser.eval("$('#splits').lastChild.dispatchEvent(new Event('click'))");
    assert_eq!(shown_count(&mut browser), clustering.layers()[0].clusters);

    clustering.set_clusters(1).unwrap();
    browser.open(&clustering.report().unwrap());
    browser.click("#weak-links button");
    assert_eq!(shown_count(&mut browser), 2);
    assert!(browser.text("#flags").starts_with("clustering.cut_link("));
    browser.assert_quiet();
}

#[test]
#[ignore = "needs chromium"]
fn classes_and_text_columns_colour_the_map_and_stay_text() {
    let (shell, mut browser) = (Shell::new(), Browser::start());
    let (points, classes) = Shape::Blobs.points(300, 0);
    let row = |(i, at): (usize, eap_gpu::ndarray::ArrayView1<f64>)| {
        format!(
            "{MARKUP}n{i},{},{},{},{MARKUP}c{},{MARKUP}b{}\n",
            at[0],
            at[1],
            at[0] - at[1],
            classes[i],
            i % 2
        )
    };
    let rows: String = points.outer_iter().enumerate().map(row).collect();
    shell.write("t.csv", format!("name,{MARKUP}x,{MARKUP}y,{MARKUP}z,kind,{MARKUP}\n{rows}"));
    shell.ok("cluster t.csv --truth kind --report page.html");
    browser.open(&shell.read("page.html"));
    assert!(
        browser.text("#plot-note").contains("map")
            && browser.text("#classes td").starts_with(&format!("{MARKUP}c"))
    );
    let counted = "[...$('#classes').querySelectorAll('td:not(.words)')].reduce((sum, it) => sum + Number(it.textContent), 0)";
    assert_eq!(browser.eval(counted), 300);
    let controls = [
        "[value=memberships]",
        "[value=truth]",
        "[value=column-0]",
        "#show-names",
        "#show-links",
        "[value=projection]",
    ];
    assert_plot_responds(&mut browser, &controls);
    browser.enter("#search", "n7");
    for part in [
        "#legend",
        "#classes-name",
        "#color-by",
        "#portraits b",
        "#portraits .tag",
        "#tooltip dl",
        "#doubts td",
    ] {
        assert!(browser.text(part).contains(MARKUP), "{part}");
    }
    assert_eq!(browser.eval("[document.images.length, document.scripts.length]"), serde_json::json!([0, 2]));
    browser.assert_quiet();
}

#[test]
#[ignore = "needs chromium"]
fn markup_in_a_name_stays_text() {
    let mut browser = Browser::start();
    browser.open(&with_markup().report().unwrap());
    browser.enter("#search", MARKUP);
    assert_eq!(browser.text("#tooltip b"), MARKUP);
    assert!(browser.text("#plot-note").contains(MARKUP) && browser.text("#doubts td").contains("<img"));
    assert_eq!(browser.eval("[document.images.length, document.scripts.length]"), serde_json::json!([0, 2]));
    browser.assert_quiet();
}

#[test]
#[ignore = "needs chromium"]
fn every_kind_of_result_is_drawn() {
    let mut browser = Browser::start();
    let (plane, _) = Shape::Blobs.points(300, 0);
    let many_features =
        Array2::from_shape_fn((300, 9), |(i, feature)| plane[[i, feature % 2]] + feature as f64);
    let chain = (0..400).filter(|node| node % 50 > 1).map(|node| (node - 1, node, 1.0 + (node % 7) as f64));
    let results = [
        fit(Params::ap(), &euclidean(&plane)),
        fit(paper(), &Input::points(many_features, Metric::Cosine).unwrap()),
        fit(paper(), &Input::edges(400, chain).unwrap()),
        fit(paper().link_quantile(0.3), &euclidean(&plane)),
        fit(Params::ap().preference(1.0), &moons(1200)),
        fit(Params::ap().preference(-10.0), &euclidean(&array![[0.0], [1.0], [30.0]])),
        fit(automatic(), &euclidean(&Array2::ones((5, 3)))),
        fit(automatic(), &euclidean(&array![[1.0, 2.0]])),
    ];
    for clustering in results {
        browser.open(&clustering.report().unwrap());
        assert_eq!(shown_count(&mut browser), clustering.cluster_count());
        assert_plot_responds(&mut browser, &["[value=margins]", "#theme"]);
        browser.eval("[...$('#view').querySelectorAll('input')].forEach((view) => view.click())");
        for control in ["[value=memberships]", "#clusters td", "#zoom-in", "[value=neighborMargins]"] {
            browser.click(control);
        }
        assert_eq!(browser.eval("/NaN|undefined|null/.test(document.body.innerText)"), false);
        browser.assert_quiet();
    }
}

#[test]
#[ignore = "needs chromium"]
fn hovering_names_the_point_under_the_mouse() {
    let mut browser = Browser::start();
    let input = euclidean(&array![[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]]).with_names(["a", "b", "c"]).unwrap();
    browser.open(&fit(Params::ap(), &input).report().unwrap());
    browser.hover("#plot");
    assert_eq!(browser.text("#tooltip b"), "b");
}

#[test]
#[ignore = "needs chromium"]
fn the_page_works_in_a_notebooks_frame() {
    let (mut browser, mut clustering) = (Browser::start(), fit(paper(), &moons(500)));
    let page = clustering.report().unwrap().replace('&', "&amp;").replace('"', "&quot;");
    browser.open(&format!(
        r#"<!doctype html><meta charset="utf-8"><iframe width="800" height="700" srcdoc="{page}"></iframe>"#
    ));
    assert_same_clusters(&mut browser, &mut clustering, 9);
    assert_plot_responds(&mut browser, &["#zoom-in"]);
    browser.assert_quiet();
}

#[test]
#[ignore = "needs chromium"]
fn fifty_thousand_points_make_a_small_page_that_responds() {
    let input = moons(50_000).with_names((0..50_000).map(|row| format!("sample-{row:06}"))).unwrap();
    let (mut browser, mut clustering) = (Browser::start(), fit(automatic(), &input));
    let page = clustering.report().unwrap();
    assert!(page.len() < 5_000_000, "{} bytes", page.len());
    browser.open(&page);
    browser.enter("#layer", "9");
    clustering.set_layer(0).unwrap();
    assert_shows(&mut browser, &clustering, 0);
    assert_plot_responds(&mut browser, &["#zoom-in", "[value=margins]", "#show-graph"]);
    browser.assert_quiet();
}
