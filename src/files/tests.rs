//! What happens at a destination between its check and its replacement.

use std::fs;
use std::path::{Path, PathBuf};

use super::destination::{Destination, Overwrite, ResultEntries, Shape};
use super::rename;
use super::scratch::Scratch;

struct Site(tempfile::TempDir);

impl Site {
    /// With an earlier result in `out`.
    fn new() -> Site {
        let site = Site(tempfile::tempdir().unwrap());
        site.write("out/p.csv", "old\n");
        site.write("out/sub/q.csv", "old\n");
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A finished result that is not in place yet.
    fn stage(&self, name: &str) -> Scratch {
        let results = ResultEntries {
            is_usual_name: |name| name.ends_with(".csv") && !name.contains('/'),
            others: vec![Path::new("sub/q.csv")],
        };
        let path = self.path(name);
        let destination =
            Destination::check(&path, Shape::Folder, Overwrite::Allowed, &[], &results);
        let scratch = Scratch::near(destination.unwrap()).unwrap();
        scratch.create_staged_folder().unwrap();
        fs::write(scratch.staged().join("p.csv"), "new\n").unwrap();
        scratch
    }
}

const SAVED: [&str; 6] = [
    "out/notes.txt",
    "out/mine.csv",
    "out/p.csv",
    "out/sub/q.csv",
    "out/sub/notes.txt",
    "out/more/notes.txt",
];

#[test]
fn a_file_saved_during_the_run_stays_and_the_result_is_kept_beside_it() {
    for saved in SAVED {
        let site = Site::new();
        let scratch = site.stage("out");
        site.write(saved, "precious\n");
        let error = scratch.commit().unwrap_err().to_string();
        assert!(
            error.contains("while kbound ran") && error.ends_with("out.new-1"),
            "{error}"
        );
        assert_eq!(site.read(saved), "precious\n");
        assert_eq!(site.read("out.new-1/p.csv"), "new\n");
        assert_eq!(site.names("."), ["out", "out.new-1"]);
    }
}

#[test]
fn a_file_saved_between_the_last_check_and_the_swap_stays() {
    for saved in SAVED {
        let site = Site::new();
        let scratch = site.stage("out");
        let present = scratch.look_and_copy_permissions().unwrap();
        site.write(saved, "precious\n");
        scratch.commit_over(&present).unwrap_err();
        assert_eq!(site.read(saved), "precious\n");
        assert_eq!(site.read("out.new-1/p.csv"), "new\n");
        assert_eq!(site.names("."), ["out", "out.new-1"]);
    }
}

#[test]
fn a_destination_that_appears_after_the_last_check_stays() {
    let site = Site::new();
    site.write("fresh.new-1", "taken");
    let scratch = site.stage("fresh");
    let present = scratch.look_and_copy_permissions().unwrap();
    site.write("fresh/p.csv", "precious\n");
    scratch.commit_over(&present).unwrap_err();
    assert_eq!(site.read("fresh/p.csv"), "precious\n");
    assert_eq!(site.read("fresh.new-1"), "taken");
    assert_eq!(site.read("fresh.new-2/p.csv"), "new\n");
}

#[test]
fn a_file_saved_into_the_replaced_folder_is_not_removed_with_it() {
    let site = Site::new();
    let scratch = site.stage("out");
    let old = rename::swap(scratch.staged(), &site.path("out")).unwrap();
    fs::write(old.join("late.csv"), "precious\n").unwrap();
    let warning = scratch.remove_replaced(&old).unwrap();
    assert!(warning.message.ends_with("out.old-1"), "{warning}");
    assert_eq!(site.names("out.old-1"), ["late.csv"]);
}

#[test]
fn files_removed_during_the_run_are_no_obstacle() {
    for removed in ["out/sub", "out"] {
        let site = Site::new();
        let scratch = site.stage("out");
        fs::remove_dir_all(site.path(removed)).unwrap();
        assert_eq!(scratch.commit().unwrap(), None);
        assert_eq!(site.read("out/p.csv"), "new\n");
        assert_eq!(site.names("."), ["out"]);
    }
}

#[test]
fn a_swap_in_two_steps_is_undone_if_it_fails_half_way() {
    let site = Site::new();
    rename::swap_in_two_steps(&site.path("new"), &site.path("out")).unwrap_err();
    assert_eq!(site.names("."), ["out"]);
    site.write("new/p.csv", "new\n");
    let old = rename::swap_in_two_steps(&site.path("new"), &site.path("out")).unwrap();
    assert_eq!(site.read("out/p.csv"), "new\n");
    assert_eq!(fs::read_to_string(old.join("p.csv")).unwrap(), "old\n");
}

#[cfg(unix)]
#[test]
fn a_result_is_private_while_staged_and_when_it_is_kept() {
    use std::os::unix::fs::PermissionsExt;
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    let site = Site::new();
    let scratch = site.stage("out");
    assert_eq!(mode(scratch.folder()), 0o700);
    fs::set_permissions(site.path("out"), fs::Permissions::from_mode(0o710)).unwrap();
    site.write("out/notes.txt", "precious\n");
    scratch.commit().unwrap_err();
    assert_eq!(mode(&site.path("out.new-1")), 0o710);
}
