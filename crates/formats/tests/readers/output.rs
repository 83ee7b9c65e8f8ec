//! Output files, and names in spreadsheets.

use std::fs;
use std::path::Path;

use eap_gpu_formats::{OutputFile, spreadsheet_text};

use super::*;

fn write(path: &Path, text: &str) -> OutputFile {
    let mut file = OutputFile::create(path).unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file.flush().unwrap();
    file
}

#[test]
fn the_old_file_stays_until_the_new_one_is_committed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    let state = || (fs::read_to_string(&path).ok(), fs::read_dir(&folder).unwrap().count());
    drop(write(&path, "abandoned"));
    assert_eq!(state(), (None, 0));
    write(&path, "old").commit().unwrap();
    let new = write(&path, "new");
    assert_eq!(state(), (Some("old".into()), 2));
    new.commit().unwrap();
    assert_eq!(state(), (Some("new".into()), 1));
}

#[test]
fn an_unwritable_path_fails_at_once_and_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for path in
        [folder.path(), &folder.path().join("absent/out.csv"), &folder.path().join("absent/"), Path::new("")]
    {
        let message = OutputFile::create(path).unwrap_err().to_string();
        assert!(message.contains(path.to_str().unwrap()) && !message.contains(".part"), "{message}");
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_permissions_are_ordinary_or_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [link, target, ordinary] = ["link", "target", "ordinary"].map(|name| folder.path().join(name));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("target", &link).unwrap();
    fs::write(&ordinary, "").unwrap();
    write(&link, "first").commit().unwrap();
    assert_eq!(mode(&target), mode(&ordinary));

    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    write(&link, "second").commit().unwrap();
    assert!(link.is_symlink());
    assert_eq!((fs::read_to_string(&target).unwrap().as_str(), mode(&target)), ("second", 0o640));
}

#[cfg(target_os = "linux")]
#[test]
fn devices_and_open_descriptors_are_written_directly() {
    use std::os::fd::AsRawFd;

    let mut full = OutputFile::create("/dev/full").unwrap();
    full.write_all(b"text").unwrap();
    let error = full.commit().unwrap_err();
    assert!(error.kind() == std::io::ErrorKind::StorageFull && error.to_string().contains("/dev/full"));

    let mut log = tempfile::NamedTempFile::new().unwrap();
    log.write_all(b"earlier, ").unwrap();
    write(Path::new(&format!("/dev/fd/{}", log.as_raw_fd())), "later").commit().unwrap();
    assert_eq!(fs::read_to_string(&log).unwrap(), "earlier, later");
}

#[test]
fn formulas_stay_text_and_numbers_stay_numbers() {
    for name in ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "\r1", "-inf", "＝1"] {
        assert_eq!(spreadsheet_text(name), format!("'{name}"));
    }
    for name in ["", "Ann", "a=b", "007", "-1", "+2.5", "-1e-3"] {
        assert_eq!(spreadsheet_text(name), name);
    }
}
