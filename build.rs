//! Expands the `#include "file.wgsl"` lines of the shaders, since WGSL has no imports of its own.
//!
//! A path counts from `shaders/`, and a shader gets each file once. `src/gpu/shader.rs` embeds the results.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const SHADERS: &str = "shaders";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={SHADERS}");
    expand_folder(Path::new(SHADERS), &PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR")))
}

fn expand_folder(folder: &Path, out: &Path) -> io::Result<()> {
    fs::create_dir_all(out.join(folder))?;
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            expand_folder(&path, out)?;
        } else if path.extension().is_some_and(|extension| extension == "wgsl") {
            fs::write(out.join(&path), expanded(&path, &mut vec![path.clone()])?)?;
        }
    }
    Ok(())
}

/// A file's text, with each file that it includes in place, unless that is among those already `included`.
fn expanded(path: &Path, included: &mut Vec<PathBuf>) -> io::Result<String> {
    let mut text = String::new();
    for line in fs::read_to_string(path)?.lines() {
        let Some(name) = line.strip_prefix("#include ") else {
            text.extend([line, "\n"]);
            continue;
        };
        let other = Path::new(SHADERS).join(name.trim().trim_matches('"'));
        if !other.is_file() {
            return Err(io::Error::other(format!(
                "{} includes {name}, which does not exist",
                path.display()
            )));
        }
        if !included.contains(&other) {
            included.push(other.clone());
            text += &expanded(&other, included)?;
        }
    }
    Ok(text)
}
