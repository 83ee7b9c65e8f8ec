//! Points as `f64`, as `f32` and as sparse entries give the same results.

use crate::common::draw::Draw;
use crate::common::{ari, fit};
use eap_gpu::ndarray::{Array2, Axis, s};
use eap_gpu::{Backend, Clustering, Error, Input, Metric, Model, Params, SearchMode};

const METRICS: [Metric; 5] =
    [Metric::Euclidean, Metric::SqEuclidean, Metric::Manhattan, Metric::Cosine, Metric::Correlation];

/// Word counts in five topics, with two words that all have, and a row that repeats.
fn documents(n: usize, words: usize) -> (Array2<f32>, Vec<usize>) {
    let (mut draw, mut counts) = (Draw::new(3), Array2::zeros((n, words)));
    for (i, mut row) in counts.rows_mut().into_iter().enumerate() {
        let own = (0..9).map(|_| (i % 5) * 30 + (30.0 * draw.uniform()) as usize).collect::<Vec<_>>();
        for word in own.into_iter().chain([words - 1, 155]) {
            row[word] += (1.0 + 0.3 * draw.normal()) as f32;
        }
    }
    let first = counts.row(0).to_owned();
    counts.row_mut(5).assign(&first);
    (counts, (0..n).map(|i| i % 5).collect())
}

fn entries(table: &Array2<f32>) -> Vec<(usize, usize, f64)> {
    table.indexed_iter().filter(|it| *it.1 != 0.0).map(|((i, j), &x)| (i, j, x.into())).collect()
}

fn forms(table: &Array2<f32>, metric: Metric) -> [Input; 3] {
    [
        Input::points(table.mapv(f64::from), metric),
        Input::points_f32(table, metric),
        Input::sparse_points(table.dim(), entries(table).into_iter().rev(), metric),
    ]
    .map(Result::unwrap)
}

fn assert_same(a: &Clustering, b: &Clustering) {
    assert_eq!((a.labels(), a.exemplars(), a.links()), (b.labels(), b.exemplars(), b.links()));
    assert!(a.insights() == b.insights() && a.neighbor_margins() == b.neighbor_margins());
}

#[test]
fn every_form_gives_the_same_bits_in_every_mode() {
    let (table, _) = documents(240, 203);
    for metric in METRICS {
        for params in [Params::eap(), Params::eap().link_quantile(0.95), Params::ap()] {
            let [double, single, sparse] =
                forms(&table, metric).map(|it| fit(params.clone().backend(Backend::Cpu), &it));
            assert_same(&double, &single);
            assert_same(&double, &sparse);
        }
    }
}

#[test]
fn a_gpu_takes_every_form() {
    let (table, truth) = documents(150, 203);
    for backend in crate::common::fast_backends() {
        for input in forms(&table, Metric::Cosine) {
            assert!(ari(&truth, fit(Params::eap().backend(backend), &input).labels()) > 0.95);
            assert!(fit(Params::ap().backend(backend), &input).cluster_count() >= 5);
        }
    }
}

#[test]
fn every_model_places_every_form_alike_through_the_index_and_without() {
    let (table, _) = documents(500, 203);
    let (old, mut new) = (table.slice(s![..300, ..]).to_owned(), table.slice(s![300.., ..]).to_owned());
    // Points between topics, and far from all.
    for i in 0..100 {
        let other = &new.row(i + 1) * if i < 70 { 1.0 } else { -9.0 };
        new.row_mut(i).scaled_add(1.0, &other);
    }
    for metric in METRICS {
        let models = forms(&old, metric).map(|it| fit(Params::eap(), &it).model().unwrap().to_json());
        let [plain, single, sparse] = models.each_ref().map(|json| Model::from_json(json).unwrap());
        assert_eq!(models[2].contains("\"version\":2"), metric != Metric::Correlation);

        let alone = |row| plain.predict_f32(new.select(Axis(0), &[row])).unwrap().points[0];
        let expected: Vec<_> = (0..new.nrows()).map(alone).collect();
        assert!(expected.iter().any(|it| it.status != eap_gpu::Status::Assigned));
        for model in [&plain, &single, &sparse] {
            let all = [
                model.predict(new.mapv(f64::from)),
                model.predict_f32(&new),
                model.predict_sparse(new.dim(), entries(&new)),
            ];
            assert!(all.into_iter().all(|placed| placed.unwrap().points == expected), "{metric}");
        }
    }
}

#[test]
fn a_table_too_large_to_fill_in_is_clustered_and_shown() {
    let (table, truth) = documents(400, 203);
    let spread = |shape: (usize, usize), metric| {
        Input::sparse_points(
            shape,
            entries(&table).into_iter().map(|(i, j, x)| (i, j * (shape.1 / 203), x)),
            metric,
        )
    };
    let result = fit(Params::eap(), &spread((400, 4_000_000_000), Metric::Cosine).unwrap());
    assert!(ari(&truth, result.labels()) > 0.95 && result.model().unwrap().to_json().len() < 100_000);
    assert!(result.report().unwrap().contains("component 2"));
    assert!(matches!(spread((400, 4_000_000_000), Metric::Correlation), Err(Error::Memory { .. })));
}

#[test]
fn rows_that_share_nothing_do_not_slow_or_spoil_an_approximate_search() {
    let entries = (0..900).flat_map(|i| [(i, i / 9, 3.0), (i, 100 + i, 1.0 + 0.001 * i as f64)]);
    let input = Input::sparse_points((900, 1000), entries, Metric::Cosine).unwrap();
    let result = fit(Params::eap().search(SearchMode::Approximate), &input);
    assert_eq!((result.recall(), result.cluster_count()), (Some(1.0), 100));
}

#[test]
fn bad_entries_are_named() {
    let refusal = |entries: &[(usize, usize, f64)]| {
        Input::sparse_points((2, 99), entries.iter().copied(), Metric::Cosine).unwrap_err().to_string()
    };
    assert!(refusal(&[(0, 0, 1.0), (1, 99, 1.0)]).contains("entry 1 is at row 1, column 99"));
    assert!(refusal(&[(0, 0, 1.0), (1, 7, f64::NAN)]).contains("row 1, column 7 is NaN"));
    assert!(refusal(&[(0, 0, 1.0), (1, 7, 2.0), (1, 7, -2.0)]).contains("row 1 is all zeros"));
    let nan = Array2::from_shape_fn((3, 9), |at| if at == (2, 4) { f32::NAN } else { 1.0 });
    assert!(Input::points_f32(nan, Metric::Cosine).unwrap_err().to_string().contains("row 2, column 4"));
}

#[test]
fn a_result_of_the_full_table_resumes_on_the_sparse_file() {
    let (shell, (table, _)) = (crate::common::Shell::new(), documents(330, 203));
    let line = |row: eap_gpu::ndarray::ArrayView1<f32>| {
        row.iter().map(|&x| format!("{} ", f64::from(x))).collect::<String>() + "\n"
    };
    shell.write("full.txt", table.rows().into_iter().map(line).collect::<String>());
    let listed: Vec<String> =
        entries(&table).iter().map(|(i, j, x)| format!("{} {} {x}\n", i + 1, j + 1)).collect();
    shell.write(
        "few.mtx",
        format!(
            "%%MatrixMarket matrix coordinate real general\n330 203 {}\n{}",
            listed.len(),
            listed.concat()
        ),
    );
    let expected = shell.ok("cluster full.txt --metric cosine --json r.json").stdout;
    assert_eq!(shell.ok("cluster few.mtx --resume r.json --model m.json").stdout, expected);
    assert_eq!(shell.json("m.json")["version"], 2);
    assert_eq!(shell.ok("predict m.json few.mtx").stdout, shell.ok("predict m.json full.txt").stdout);
    assert_eq!(
        shell.ok("cluster few.mtx --standardize").stdout,
        shell.ok("cluster full.txt --standardize").stdout
    );
}
