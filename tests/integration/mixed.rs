//! Tables of numbers, categories and missing values.

use eap_gpu::ndarray::Array2;
use eap_gpu::{Input, Metric, MixedTable, Model, Params};

use crate::common::draw::Draw;
use crate::common::*;

const GROUPS: usize = 4;

/// Three columns of numbers in unequal units and four of categories, with a share of the cells missing.
/// A row's group is its number modulo [`GROUPS`].
struct Table {
    numbers: Vec<Vec<f64>>,
    categories: Vec<Vec<&'static str>>,
}

impl Table {
    fn new(n: usize, missing: f64, seed: u64) -> Self {
        let mut random = Draw::new(seed);
        let mut table = Self { numbers: vec![Vec::new(); 3], categories: vec![Vec::new(); 4] };
        for row in 0..n {
            for (at, column) in table.numbers.iter_mut().enumerate() {
                let value = (5.0 * ((row + at) % GROUPS) as f64 + random.normal()) * 30_f64.powi(at as i32);
                column.push(if random.uniform() < missing { f64::NAN } else { value });
            }
            for (at, column) in table.categories.iter_mut().enumerate() {
                let code =
                    if at == 0 || random.uniform() < 0.1 { random.within(0..GROUPS) } else { row + at };
                column.push(if random.uniform() < missing {
                    ""
                } else {
                    ["red", "green", "blue", "grey"][code % GROUPS]
                });
            }
        }
        table
    }

    fn len(&self) -> usize {
        self.numbers[0].len()
    }

    fn truth(&self) -> Vec<usize> {
        (0..self.len()).map(|row| row % GROUPS).collect()
    }

    fn mixed(&self) -> MixedTable {
        let with = (0..)
            .zip(&self.numbers)
            .fold(MixedTable::new(), |all, (at, it)| all.numbers(format!("x{at}"), it.clone()));
        (0..).zip(&self.categories).fold(with, |all, (at, it)| all.categories(format!("c{at}"), it))
    }

    fn csv(&self) -> String {
        let line = |row: usize| {
            let numbers = self.numbers.iter().map(|it| it[row].to_string().replace("NaN", ""));
            Vec::from_iter(numbers.chain(self.categories.iter().map(|it| it[row].to_owned()))).join(",")
                + "\n"
        };
        "x0,x1,x2,c0,c1,c2,c3\n".to_owned() + &String::from_iter((0..self.len()).map(line))
    }

    /// Gower's definition, written out.
    fn distances(&self) -> Array2<f64> {
        let range = |it: &Vec<f64>| {
            it.iter().fold(f64::MIN, |a, &b| a.max(b)) - it.iter().fold(f64::MAX, |a, &b| a.min(b))
        };
        let ranges: Vec<f64> = self.numbers.iter().map(range).collect();
        Array2::from_shape_fn((self.len(), self.len()), |(a, b)| {
            let numbers = self.numbers.iter().zip(&ranges).map(|(it, range)| (it[a] - it[b]).abs() / range);
            let present = self.categories.iter().filter(|it| !it[a].is_empty() && !it[b].is_empty());
            let gaps = Vec::from_iter(
                numbers.filter(|it| !it.is_nan()).chain(present.map(|it| f64::from(it[a] != it[b]))),
            );
            gaps.iter().sum::<f64>() / gaps.len() as f64
        })
    }
}

#[test]
fn planted_groups_are_found_and_new_rows_join_them() {
    for (seed, missing) in [(1, 0.05), (2, 0.05), (3, 0.0)] {
        let (table, new) = (Table::new(1500, missing, seed), Table::new(200, missing, seed + 10));
        let clustering = fit(Params::eap(), &Input::mixed(table.mixed(), Metric::Gower).unwrap());
        assert!(ari(&table.truth(), clustering.labels()) > 0.97, "seed {seed}");
        let model = Model::from_json(&clustering.model().unwrap().to_json()).unwrap();
        let placed = model.predict_mixed(new.mixed()).unwrap().points;
        assert!(ari(&new.truth(), &Vec::from_iter(placed.iter().map(|it| it.cluster.unwrap()))) > 0.95);
    }
}

#[test]
fn planted_groups_are_found_with_one_column_of_numbers_or_none() {
    for numbers in [0, 1] {
        let mut table = Table::new(1500, 0.05, 6);
        table.numbers[numbers..].iter_mut().for_each(|column| column.fill(1.0));
        let clustering = fit(Params::eap(), &Input::mixed(table.mixed(), Metric::Gower).unwrap());
        assert!(ari(&table.truth(), clustering.labels()) > 0.85, "{numbers} columns");
    }
}

#[test]
fn every_engine_and_search_gives_what_the_matrix_of_distances_gives() {
    let table = Table::new(160, 0.05, 4);
    let (rows, matrix) =
        (Input::mixed(table.mixed(), Metric::Gower).unwrap(), Input::distances(table.distances()).unwrap());
    for params in [
        Params::ap().preference(-1.5),
        Params::eap().within(0.04),
        Params::eap().preference(-0.3).link_threshold(-0.1),
    ] {
        let expected = fit(params.clone(), &matrix);
        for backend in all_backends() {
            assert_eq!(fit(params.clone().backend(backend), &rows).labels(), expected.labels(), "{backend}");
        }
    }
    let margins = |input| fit(Params::ap().preference(-1.5), input).neighbor_margins().unwrap();
    assert!(margins(&rows).iter().zip(margins(&matrix)).all(|(a, b)| (a.unwrap() - b.unwrap()).abs() < 1e-9));
}

#[test]
fn the_command_line_advises_clusters_describes_and_predicts() {
    let (shell, table) = (Shell::new(), Table::new(400, 0.05, 5));
    shell.write("t.csv", table.csv()).write("whole.csv", Table::new(400, 0.0, 5).csv());
    let advice = shell.ok("cluster whole.csv").stderr;
    assert!(advice.contains("pass --metric gower") && advice.contains("pass --standardize"), "{advice}");

    let first = shell.ok("cluster t.csv --metric gower --json r.json --model m.json --cluster-table c.csv");
    assert!(shell.read("c.csv").contains("green"));
    assert_eq!(shell.ok("cluster t.csv --resume r.json").stdout, first.stdout);
    shell.write("new.csv", "c3,c2,c1,c0,x2,x1,x0\ngrey,blue,green,mauve,9000,150,\n");
    assert_eq!(
        shell.ok("predict m.json new.csv --threads 1").column("cluster"),
        first.column("cluster")[..1]
    );

    assert_eq!(shell.ok("select t.csv --metric gower -k 4").stdout.lines().count(), 5);
    assert!(shell.ok("tune t.csv --metric gower").stdout.contains("--metric gower"));
    shell.write("votes.csv", "a,b,c\ny,y,n\ny,y,\nn,n,y\nn,n,y\n");
    assert_eq!(
        shell.ok("cluster votes.csv --metric hamming --within 0.1").column("cluster"),
        ["0", "0", "1", "1"]
    );
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn telco_has_five_segments_of_some_size() {
    let path = dataset("tables/telco.csv");
    let outcome = Shell::new().ok(&format!("cluster {} --metric gower --clusters 5", path.display()));
    let labels = outcome.column("cluster");
    for cluster in ["0", "1", "2", "3", "4"] {
        assert!(100 * labels.iter().filter(|&&it| it == cluster).count() >= 3 * labels.len());
    }
}
