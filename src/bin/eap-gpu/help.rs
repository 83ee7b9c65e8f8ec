//! What `-h` shows of each command. It keeps to one screen, and `--help` and the manual page have every flag.
//!
//! The first paragraph of a flag's doc comment is its line in `-h`, and the others appear only in the long forms.

use clap::{Arg, ArgAction, Command};

pub const JOBS: &str = "Examples:
  # Find clusters, with no parameter to set
  eap-gpu cluster points.csv -o clusters.csv --report report.html

  # Run the method as its paper describes it, with parameters that you give or that `tune` finds
  eap-gpu cluster points.csv -p 0.6 -q 0.97 --delta 0.99 -o clusters.csv
  eap-gpu tune points.csv

  # Pick representatives: exactly 10 rows that stand for all the others
  eap-gpu select points.csv -k 10

  # Try it without data of your own
  eap-gpu generate moons -n 2000 -o moons.csv
  eap-gpu cluster moons.csv --truth label -o clusters.csv --report report.html

`eap-gpu COMMAND -h` shows a command's common flags, and `--help` explains all of them.";

/// The short help of one command.
struct Outline {
    command: &'static str,
    /// The flags that `-h` shows, by the names of their fields. `None` shows them all.
    common: Option<&'static str>,
    examples: &'static [&'static str],
}

const OUTLINES: &[Outline] = &[
    Outline {
        command: "cluster",
        common: Some(
            "output cluster_table json report kind metric standardize id truth text ignore clusters layer \
             algorithm preference_quantile link_quantile delta backend",
        ),
        examples: &[
            "points.csv -o clusters.csv --report report.html",
            "embeddings.npy --metric cosine --clusters 20 -o clusters.csv",
            "points.csv -p 0.6 -q 0.97 --delta 0.99 -o clusters.csv  # the paper's method",
        ],
    },
    Outline {
        command: "predict",
        common: Some("output id truth keep ignore backend"),
        examples: &["model.json new.csv -o placed.csv  # after `cluster --model model.json`"],
    },
    Outline {
        command: "select",
        common: Some("k picked seconds output assignments kind metric standardize id text ignore backend"),
        examples: &[
            "embeddings.npy -k 100 -o first.csv",
            "embeddings.npy -k 150 --picked first.csv -o with-50-more.csv",
        ],
    },
    Outline {
        command: "tune",
        common: Some("clusters kind metric standardize id truth ignore backend"),
        examples: &["points.csv", "points.csv --standardize --clusters 5"],
    },
    Outline {
        command: "bench",
        common: Some("sizes backends seconds json device"),
        examples: &[
            " # generated points, in about a minute",
            "points.csv --json",
            "-n 20000,50000 --backends cpu,gpu --seconds 600",
        ],
    },
    Outline { command: "devices", common: None, examples: &["--memory 12GiB"] },
    Outline { command: "generate", common: None, examples: &["moons -n 2000 -o moons.csv"] },
    Outline { command: "completions", common: None, examples: &["bash > eap-gpu.bash"] },
    Outline { command: "man", common: None, examples: &["> eap-gpu.1"] },
];

/// Gives each command its examples, and leaves only its common flags in `-h`.
pub fn outlined(cli: Command) -> Command {
    OUTLINES.iter().fold(cli, |cli, outline| cli.mut_subcommand(outline.command, |it| outline.apply(it)))
}

impl Outline {
    fn apply(&self, command: Command) -> Command {
        let name = self.command;
        let lines = self.examples.iter().map(|example| format!("\n  eap-gpu {name} {example}"));
        let examples = format!("Examples:{}", String::from_iter(lines));
        let Some(common) = self.common else { return command.after_help(examples) };
        let is_common = |arg: &Arg| arg.is_positional() || common.split(' ').any(|id| arg.get_id() == id);
        // The last line of `-h` points to `--help`, so clap's own entry for it would only take up room.
        let help = Arg::new("help").short('h').long("help").action(ArgAction::Help).help_heading(None);
        command
            .disable_help_flag(true)
            .arg(help.help("Print the help; -h shows only the common flags"))
            .mut_args(|arg| if is_common(&arg) { arg } else { arg.hide_short_help(true) })
            .after_help(format!(
                "{examples}\n\nThese are the common flags. `eap-gpu {name} --help` explains all of them."
            ))
            .after_long_help(examples)
    }
}
