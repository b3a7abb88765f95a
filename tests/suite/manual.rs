//! Runs the commands that the README, the docs and `--help` show.
#![cfg(unix)]

use std::net::TcpListener;
use std::path::{Path, PathBuf};

use crate::support::Sandbox;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<PathBuf> {
    let mut pages = vec![root().join("README.md"), root().join("CONTRIBUTING.md")];
    let mut folders = vec![root().join("docs")];
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "md") {
                pages.push(path);
            }
        }
    }
    pages
}

fn with_examples() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .shell(&format!("cp -r '{}' .", root().join("examples").display()))
        .exits(0);
    sandbox
}

/// In `shown`, `...` stands for any text.
fn fits(actual: &str, shown: &str) -> bool {
    match shown.split_once("...") {
        None => actual == shown,
        Some((start, rest)) => actual.strip_prefix(start).is_some_and(|actual| {
            (0..=actual.len()).any(|at| actual.get(at..).is_some_and(|actual| fits(actual, rest)))
        }),
    }
}

/// The commands of the `console` blocks, each with its output. The second machine's commands run
/// beside the next one.
fn transcript(page: &str) -> Vec<(String, String)> {
    let (mut commands, mut beside) = (Vec::<(String, String)>::new(), String::new());
    let blocks = page
        .split("```console\n")
        .skip(1)
        .map(|block| block.split("```").next().unwrap());
    for line in blocks.flat_map(str::lines) {
        match line.split_once("$ ") {
            Some(("beta", command)) => beside = format!("{command} & "),
            Some(("" | "alpha", command)) => {
                commands.push((std::mem::take(&mut beside) + command, String::new()));
            }
            _ => commands.last_mut().unwrap().1 += &format!("{line}\n"),
        }
    }
    commands
}

#[test]
fn the_pages_show_what_their_commands_print() {
    let mut count = 0;
    for page in pages() {
        let mut text = std::fs::read_to_string(&page).unwrap();
        let ports = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        for (machine, port) in ["alpha.example:2101", "beta.example:2101"]
            .into_iter()
            .zip(ports)
        {
            text = text.replace(machine, &port.local_addr().unwrap().to_string());
        }
        assert!(!text.contains(".example:"), "only loopback may be used");
        let sandbox = with_examples();
        if text.contains("$ sqlite3") && sandbox.shell("sqlite3 -version").code != 0 {
            eprintln!("{} is not run, as it needs sqlite3", page.display());
            continue;
        }
        for (command, shown) in transcript(&text) {
            let actual = sandbox.shell(&format!("exec 2>&1; {command}")).out;
            assert!(
                fits(&actual, &shown),
                "{}: {command}\n{actual}",
                page.display()
            );
            count += 1;
        }
    }
    assert!(count > 25, "{count}");
}

#[test]
fn links_between_the_pages_lead_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let target = std::fs::read(target).expect(link);
            let heading = format!("# {}\n", section.replace('-', " "));
            let target = String::from_utf8_lossy(&target).to_lowercase();
            assert!(section.is_empty() || target.contains(&heading), "{link}");
        }
    }
}

#[test]
fn every_command_has_an_example_that_runs() {
    for command in [
        "",
        "check",
        "bound",
        "depth",
        "verify",
        "chase",
        "watch",
        "explain",
        "analyze",
        "convert",
        "rewrite",
        "completions",
    ] {
        let sandbox = with_examples();
        let help = sandbox.run(&format!("{command} --help")).exits(0).out;
        let example = help
            .split_once("Example:\n")
            .unwrap()
            .1
            .split("\n\n")
            .next()
            .unwrap();
        let run = sandbox.shell(example);
        assert!(example.contains(&format!("kbound {command}")), "{example}");
        assert!(
            run.code < 2 && run.err.is_empty() && !run.out.is_empty(),
            "{example}: {}",
            run.err
        );
        assert!(!run.out.contains('\x1b'), "colour in a pipe");
    }
}

#[test]
fn completions_offer_the_variants() {
    let run = with_examples().shell(
        "source <(kbound completions bash); COMP_WORDS=(kbound check --variant bf-); COMP_CWORD=3; \
         _kbound kbound bf- --variant; echo ${COMPREPLY[*]}",
    );
    assert_eq!(run.out, "bf-o bf-so bf-r bf-e\n");
}
