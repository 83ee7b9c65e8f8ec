//! The command that a report shows, to which the page adds the edits that were made in it.

use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args as _, Command};
use eap_gpu::internal::Repeat;

use super::Args;
use crate::input::InputFlags;
use crate::output::is_standard;
use crate::shell::quoted;

const OUTPUTS: [&str; 6] = ["output", "json", "report", "map", "model", "cluster_table"];
/// Beside the flags for reading, these still apply when a run starts from its saved result.
const FOR_ANY_RUN: [&str; 5] = ["input", "threads", "memory_limit", "format", "quiet"];

/// One occurrence of a flag, as a shell takes it.
struct Flag {
    id: String,
    words: String,
}

/// If the run saves its result, the command starts from that. Otherwise it repeats the run.
pub fn command(args: &Args, matches: &ArgMatches) -> Repeat {
    let (flags, outputs) = (given(matches), outputs(args));
    let with = |is_wanted: &dyn Fn(&str) -> bool| {
        let wanted = flags.iter().filter(|flag| is_wanted(&flag.id) && !OUTPUTS.contains(&&*flag.id));
        wanted.fold("eap-gpu cluster".to_owned(), |command, flag| format!("{command} {}", flag.words))
    };
    let is_piped = is_standard(&args.input);
    if let Some(json) = args.outputs.json.as_deref().filter(|path| is_file(path)) {
        let reading = InputFlags::augment_args(Command::new("reading"));
        let applies =
            |id: &str| FOR_ANY_RUN.contains(&id) || reading.get_arguments().any(|it| it.get_id() == id);
        let start = format!("{} --resume {}", with(&applies), shown(json));
        return Repeat::Command {
            for_layer: Some(start.clone()),
            for_threshold: Some(start.clone()),
            start,
            outputs,
            is_piped,
        };
    }
    // Another layer or threshold would come before these flags, and change what they do.
    let has = |ids: &[&str]| flags.iter().any(|flag| ids.contains(&&*flag.id));
    let is_fixed = has(&["split", "merge", "previous"]) || has(&["clusters"]) && !has(&["resume"]);
    let (is_undone, pruned) = (["layer", "clusters", "min_shared", "cut"], "min_shared");
    Repeat::Command {
        start: with(&|_| true),
        for_layer: (!is_fixed).then(|| with(&|id| !is_undone.contains(&id))),
        for_threshold: (!is_fixed && !has(&["cut"])).then(|| with(&|id| id != pruned)),
        outputs,
        is_piped,
    }
}

/// The arguments in the order in which they were given, the input first.
fn given(matches: &ArgMatches) -> Vec<Flag> {
    let (command, mut flags) = (Args::augment_args(Command::new("cluster")), Vec::new());
    for arg in command.get_arguments() {
        let id = arg.get_id().as_str();
        if matches.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        let is_path = arg.get_value_parser().type_id() == std::any::TypeId::of::<PathBuf>();
        let mut places = matches.indices_of(id).into_iter().flatten();
        for values in matches.get_raw_occurrences(id).into_iter().flatten() {
            let word = |value: &std::ffi::OsStr| {
                if is_path { shown(Path::new(value)) } else { quoted(&value.to_string_lossy()) }
            };
            let values: Vec<String> = values.map(word).collect();
            let place = places.nth(values.len().saturating_sub(1)).filter(|_| !arg.is_positional());
            flags.push((place, Flag { id: id.to_owned(), words: words(arg, &values) }));
        }
    }
    flags.sort_by_key(|flag| flag.0);
    flags.into_iter().map(|flag| flag.1).collect()
}

fn words(arg: &Arg, values: &[String]) -> String {
    let name =
        arg.get_short().map(|short| format!("-{short}")).or(arg.get_long().map(|long| format!("--{long}")));
    match (name, values) {
        (None, _) => values.join(" "),
        (Some(name), _) if !arg.get_action().takes_values() => name,
        (Some(name), [value]) if value.trim_start_matches('\'').starts_with('-') => format!("{name}={value}"),
        (Some(name), _) => format!("{name} {}", values.join(" ")),
    }
}

/// The run's outputs under new names, so that nothing is overwritten. A result is saved in any case.
fn outputs(Args { outputs, .. }: &Args) -> String {
    let json = outputs.report.as_ref().filter(|path| is_file(path)).map(|path| path.with_extension("json"));
    let flags = [
        ("-o", &outputs.output),
        ("--cluster-table", &outputs.cluster_table),
        ("--json", if outputs.json.is_some() { &outputs.json } else { &json }),
        ("--report", &outputs.report),
        ("--map", &outputs.map),
        ("--model", &outputs.model),
    ];
    let (mut words, mut taken) = (Vec::new(), Vec::from_iter(outputs.paths().cloned()));
    for (flag, path) in flags.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?))) {
        let is_free = |name: &PathBuf| !name.exists() && !taken.contains(name);
        let path =
            (1..).map_while(|count| edited(path, count)).find(is_free).unwrap_or_else(|| path.to_owned());
        words.push(format!("{flag} {}", shown(&path)));
        taken.push(path);
    }
    words.join(" ")
}

/// `result.json` becomes `result-edited.json`, and then `result-edited2.json`.
fn edited(path: &Path, count: usize) -> Option<PathBuf> {
    let stem = path.file_stem().filter(|_| is_file(path))?.to_string_lossy();
    let stem = stem.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix("-edited").unwrap_or(&stem);
    let count = if count > 1 { count.to_string() } else { String::new() };
    let extension = path.extension().map(|it| format!(".{}", it.to_string_lossy())).unwrap_or_default();
    Some(path.with_file_name(format!("{stem}-edited{count}{extension}")))
}

/// Whether an output will be there to read afterwards, which a pipe or a device will not.
fn is_file(path: &Path) -> bool {
    !is_standard(path) && !path.starts_with("/dev") && (path.is_file() || !path.exists())
}

/// A path within the working folder is given from there, so that a report does not give away where that is.
fn shown(path: &Path) -> String {
    let path = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path);
    let text = path.to_string_lossy();
    quoted(&if text.starts_with('-') && !is_standard(path) { format!("./{text}").into() } else { text })
}
