//! Writing a result, a witness or a report loses nothing else.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;

use crate::support::{Sandbox, kb, signal};
use kbound::Output;

const CHASE: &str = "chase kb.dlgp --data data";
const CHECK: &str = "check kb.dlgp -k 0";

fn project() -> Sandbox {
    Sandbox::with(&[
        ("kb.dlgp", "path(X,Y) :- edge(X,Y)."),
        ("data/edge.csv", "a,b\n"),
        ("home/notes.txt", "mine\n"),
        ("out/path.csv", "old,old\n"),
        ("old.dlgp", "old(a).\n"),
    ])
}

/// Every entry at any depth, and the bytes of every file.
fn snapshot(sandbox: &Sandbox) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let mut entries = BTreeMap::new();
    let mut folders = vec![sandbox.path(".")];
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder).into_iter().flatten() {
            let entry = entry.unwrap();
            let kind = entry.file_type().unwrap();
            if kind.is_dir() {
                folders.push(entry.path());
            }
            let bytes = kind.is_file().then(|| std::fs::read(entry.path()).unwrap());
            entries.insert(entry.path(), bytes);
        }
    }
    entries
}

#[track_caller]
fn assert_refused(sandbox: &Sandbox, arguments: &str, why: &str) {
    let before = snapshot(sandbox);
    let run = sandbox
        .shell(&format!("kbound {arguments}"))
        .exits(2)
        .says(why);
    assert_eq!(run.out, "", "{arguments}");
    assert_eq!(snapshot(sandbox), before, "{arguments}");
}

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    sandbox.path(name).metadata().unwrap().permissions().mode() & 0o7777
}

#[test]
fn every_spelling_of_a_place_gets_the_same_refusal() {
    let sandbox = project();
    sandbox
        .shell("ln -s . here; mkdir -p far/down; ln -s far/down down")
        .exits(0);
    for way in [
        "",
        "./",
        "no/../",
        "no/such/../../",
        "no/../here/",
        "down/../../",
        "down/no/../../../",
    ] {
        for end in ["", "/", "/.", "/no/.."] {
            let overwrite = |folder: &str| format!("{CHASE} -o {way}{folder}{end} --overwrite");
            assert_refused(&sandbox, &overwrite("data"), "would replace the input");
            assert_refused(&sandbox, &overwrite("home"), "would lose notes.txt");
            assert_refused(
                &sandbox,
                &format!("{CHASE} -o {way}out{end}"),
                "--overwrite",
            );
        }
        for flag in [
            format!("{CHASE} -o"),
            format!("{CHASE} --report"),
            format!("{CHECK} --witness"),
        ] {
            let onto_input = format!("{flag} {way}kb.dlgp --overwrite");
            assert_refused(&sandbox, &onto_input, "would replace the input");
            assert_refused(&sandbox, &format!("{flag} {way}old.dlgp"), "--overwrite");
        }
    }
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_run() {
    let sandbox = project();
    sandbox
        .shell("ln -s nowhere dangling; ln -s circle circle")
        .exits(0);
    for (flag, why) in [
        ("-o new.dlgp/", "names a folder"),
        ("--report page.html/.", "names a folder"),
        ("-o old.dlgp/", "names a folder"),
        ("-o old.dlgp/sub", "is not a folder"),
        ("-o old.dlgp/../fresh", "is not a folder"),
        ("-o dangling/", "is a link"),
        ("-o no/../dangling/sub", "is a link"),
        ("-o circle", "is a link"),
        ("--report no/../home", "not a regular file"),
        ("-o new/deep/out --data missing=missing.csv", "missing.csv"),
    ] {
        assert_refused(&sandbox, &format!("{CHASE} {flag} --overwrite"), why);
    }
}

#[test]
fn only_the_folders_above_the_result_are_made() {
    let sandbox = project();
    sandbox
        .run(&format!(
            "{CHASE} -o no/../new/deep/out/ --report no/../pages/a.html"
        ))
        .exits(0);
    assert_eq!(sandbox.read("new/deep/out/path.csv"), "a,b\n");
    let names: Vec<String> = sandbox.listing(".").into_keys().collect();
    assert_eq!(
        names,
        ["data", "home", "kb.dlgp", "new", "old.dlgp", "out", "pages"]
    );
}

#[test]
fn the_current_folder_is_replaced_with_a_hint() {
    let sandbox = project();
    let command =
        "cd out; kbound chase ../kb.dlgp --data ../data -o . --report ../a.html --overwrite";
    sandbox.shell(command).exits(0).says("`cd .`");
    assert_eq!(sandbox.read("out/path.csv"), "a,b\n");
    assert!(sandbox.path("a.html").is_file());
}

#[test]
fn an_input_is_known_under_any_name() {
    let sandbox = project();
    sandbox.write("hosts", "127.0.0.1:1\n");
    sandbox.write("data/.predicates.json", "{}");
    let links = "ln kb.dlgp hard.dlgp; mkdir hard soft; ln data/edge.csv hard/path.csv
        ln -s ../data/edge.csv soft/edge.csv; ln -s soft/edge.csv edge.csv";
    sandbox.shell(links).exits(0);
    for arguments in [
        "chase kb.dlgp -o hard.dlgp",
        "check kb.dlgp -k 0 --witness hard.dlgp",
        "chase kb.dlgp --data data -o hard",
        "chase kb.dlgp --data soft -o soft",
        "chase kb.dlgp --data edge.csv -o soft",
        "chase kb.dlgp --data data --report data/.predicates.json",
        "chase - -o kb.dlgp < kb.dlgp",
        "chase kb.dlgp --hosts hosts --process 0 --report hosts",
        "check kb.dlgp -k 0 --hosts hosts --process 0 --witness hosts",
    ] {
        assert_refused(
            &sandbox,
            &format!("{arguments} --overwrite"),
            "would replace the input",
        );
    }
}

#[test]
fn two_outputs_never_replace_each_other() {
    let sandbox = project();
    for arguments in [
        format!("{CHECK} --witness same --report same"),
        format!("{CHECK} --witness same --report no/../same"),
        format!("{CHECK} --witness w.dlgp --report w.dlgp/page.html"),
        format!("{CHECK} --witness page/w.json --report page"),
        format!("{CHECK} --witness w.json --report w.json/page.html"),
        format!("{CHASE} -o old.dlgp --report ./old.dlgp"),
        format!("{CHASE} -o new --report new"),
        format!("{CHASE} -o new/out --report new"),
        format!("{CHASE} -o new --report new/path.csv"),
        format!("{CHASE} -o out --report out/path.csv"),
        format!("{CHASE} -o new --report new/.predicates.json"),
    ] {
        assert_refused(
            &sandbox,
            &format!("{arguments} --overwrite"),
            "the other output",
        );
    }
    let with_report = format!("{CHASE} -o out --report out/page.html --overwrite");
    sandbox.run(&with_report).exits(0);
    sandbox.run(&with_report).exits(0);
    let without = format!("{CHASE} -o out --overwrite");
    assert_refused(&sandbox, &without, "would lose page.html");
    let names: Vec<String> = sandbox.listing("out").into_keys().collect();
    assert_eq!(names, ["edge.csv", "page.html", "path.csv"]);
}

#[test]
fn a_folder_with_anything_but_results_is_not_replaced() {
    let rules = "p(a) . @export p :- csv { resource = \"sub/deep/my p.txt\" } .";
    let sandbox = Sandbox::with(&[("kb.rls", rules)]);
    let command = "chase kb.rls -o out --overwrite";
    sandbox.run(command).exits(0);
    for (make, name) in [
        ("touch", "sub/notes.txt"),
        ("touch", "sub/deep/other.csv"),
        ("mkdir", "sub/more"),
        ("mkdir", "folder.csv"),
        ("touch", "Budget 2024.csv"),
        ("touch", ".hidden.csv"),
        ("touch", "triples.nt"),
        ("touch", "notes.gz"),
        ("ln -s elsewhere", "link.csv"),
        ("mkfifo", "pipe.csv"),
    ] {
        sandbox.shell(&format!("{make} 'out/{name}'")).exits(0);
        assert_refused(&sandbox, command, &format!("would lose {name}"));
        sandbox.shell(&format!("rm -r 'out/{name}'")).exits(0);
    }
    sandbox.run(command).exits(0);
    assert_eq!(sandbox.listing(".").len(), 2);
}

#[test]
fn permissions_are_kept() {
    let sandbox = project();
    sandbox.write(
        "kb.rls",
        "@export edge :- csv { resource = \"sub/e.csv\" } .",
    );
    let commands = [
        format!("{CHASE} kb.rls -o out --report page.html --overwrite"),
        format!("{CHASE} -o old.dlgp --overwrite"),
        format!("{CHECK} --witness w.json --overwrite"),
    ];
    let modes = [
        ("out", 0o700),
        ("out/path.csv", 0o640),
        ("out/sub", 0o750),
        ("out/sub/e.csv", 0o400),
        ("old.dlgp", 0o600),
        ("page.html", 0o666),
        ("w.json", 0o600),
    ];
    let run_all = || {
        for command in &commands {
            assert!(sandbox.shell(&format!("umask 022; kbound {command}")).code < 2);
        }
    };
    run_all();
    assert_eq!(mode(&sandbox, "w.json"), 0o644);
    assert_eq!(mode(&sandbox, "out/sub"), 0o755);
    for (name, mode) in modes {
        std::fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(mode)).unwrap();
    }
    // This takes effect only for a privileged user.
    let _ = std::os::unix::fs::chown(sandbox.path("old.dlgp"), Some(1234), Some(5678));
    let owners = || {
        sandbox
            .path("old.dlgp")
            .metadata()
            .map(|file| (file.uid(), file.gid()))
            .unwrap()
    };
    let before = owners();
    run_all();
    assert_eq!(modes.map(|(name, _)| (name, mode(&sandbox, name))), modes);
    assert_eq!(owners(), before);
}

#[test]
fn a_file_saved_after_its_place_was_reserved_stays() {
    let sandbox = project();
    for (name, kept) in [("old.dlgp", "old.new-1.dlgp"), ("fresh", "fresh.new-1")] {
        let mut output = Output::new(sandbox.path(name));
        output.overwrite = true;
        let reserved = output.reserve_file(&kb("")).unwrap();
        sandbox.write(name, "saved meanwhile");
        let error = reserved.write(b"new").unwrap_err().to_string();
        assert!(
            error.contains("while kbound ran") && error.ends_with(kept),
            "{error}"
        );
        assert_eq!(sandbox.read(name), "saved meanwhile");
        assert_eq!(sandbox.read(kept), "new");
    }
    assert!(
        sandbox
            .listing(".")
            .keys()
            .all(|name| !name.starts_with('.'))
    );
}

#[test]
fn a_link_is_followed_once() {
    let sandbox = project();
    sandbox.shell("ln -s out link").exits(0);
    let reserved = Output::new(sandbox.path("link/notes.txt"))
        .reserve_file(&kb(""))
        .unwrap();
    sandbox.shell("rm link; ln -s home link").exits(0);
    reserved.write(b"new").unwrap();
    assert_eq!(sandbox.read("home/notes.txt"), "mine\n");
    assert_eq!(sandbox.read("out/notes.txt"), "new");
}

#[test]
fn the_file_of_a_skipped_import_is_an_input() {
    let rules = "@import f :- json{resource=\"out/f.csv\"} . p(a) .";
    let sandbox = Sandbox::with(&[("kb.rls", rules), ("out/f.csv", "mine")]);
    sandbox
        .run("chase kb.rls --skip-unsupported -o out --overwrite")
        .exits(2)
        .says("the input");
    assert_eq!(sandbox.read("out/f.csv"), "mine");
}

#[test]
fn a_dash_is_standard_output_or_refused() {
    let sandbox = project();
    sandbox.write("q.dlgp", "?(X) :- path(X,Y).");
    let before = snapshot(&sandbox);
    for command in ["convert kb.dlgp", "rewrite kb.dlgp q.dlgp"] {
        let printed = sandbox
            .run(&format!("{command} -o -"))
            .exits(0)
            .says("edge(");
        assert_eq!(printed.out, sandbox.run(command).out);
    }
    let printed = sandbox.run(&format!("{CHASE} -o -")).exits(0);
    assert_eq!(printed.out, "edge(a, b).\npath(a, b).\n");
    assert_eq!(snapshot(&sandbox), before);
    for (command, flag) in [(CHASE, "--report"), (CHECK, "--witness")] {
        assert_refused(&sandbox, &format!("{command} {flag} -"), "standard output");
    }
    sandbox.run(&format!("{CHASE} -o ./-")).exits(0);
    assert_eq!(sandbox.read("-/path.csv"), "a,b\n");
}

fn hidden(sandbox: &Sandbox) -> Vec<String> {
    let names = sandbox.listing(".").into_keys();
    names.filter(|name| name.starts_with('.')).collect()
}

/// A chase that never ends, once it has claimed its hidden folder.
fn endless(sandbox: &Sandbox, before: &str) -> std::process::Child {
    sandbox.write("endless.dlgp", "p(a,b). p(Y,Z) :- p(X,Y).");
    let line = format!("{before} exec \"$0\" chase endless.dlgp -w 1 --timeout 600 -o endless");
    let mut command = std::process::Command::new("sh");
    command
        .args(["-c", &line, env!("CARGO_BIN_EXE_kbound")])
        .current_dir(sandbox.path("."))
        .stdout(std::process::Stdio::null());
    // The tests themselves may run under `nohup`.
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut command, || {
            libc::signal(libc::SIGHUP, libc::SIG_DFL);
            Ok(())
        });
    }
    let child = command.spawn().unwrap();
    let is_claimed = |name: &String| sandbox.path(name).join("unfinished").exists();
    while !hidden(sandbox).iter().any(is_claimed) {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child
}

#[test]
fn a_closed_terminal_leaves_nothing_behind() {
    let sandbox = project();
    let mut child = endless(&sandbox, "");
    signal(&child, libc::SIGHUP);
    signal(&child, libc::SIGHUP);
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert_eq!(hidden(&sandbox), [""; 0]);
}

#[cfg(target_os = "linux")]
#[test]
fn under_nohup_a_closed_terminal_is_still_ignored() {
    let sandbox = project();
    let mut child = endless(&sandbox, "trap '' HUP;");
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    let mask = status
        .split_once("SigIgn:")
        .unwrap()
        .1
        .split_whitespace()
        .next();
    let ignored = u64::from_str_radix(mask.unwrap(), 16).unwrap();
    assert_eq!(ignored >> (libc::SIGHUP - 1) & 1, 1);
}

#[test]
fn the_next_run_clears_what_a_killed_one_left_and_nothing_else() {
    let sandbox = project();
    sandbox.write(".kbound-partial-kept/new", "a finished result");
    let mut child = endless(&sandbox, "");
    sandbox.run(&format!("{CHASE} -o beside")).exits(0);
    let while_running = hidden(&sandbox).len();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((while_running, hidden(&sandbox).len()), (2, 2));
    sandbox.run(&format!("{CHASE} -o later")).exits(0);
    assert_eq!(hidden(&sandbox), [".kbound-partial-kept"]);
}
