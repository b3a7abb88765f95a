//! Imports point down the list in `docs/internals/architecture.md`, and go round in no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// From the top. The folders of one layer do not import each other.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["overview"],
    &["depth"],
    &["chase", "bounds", "rewriting"],
    &["sql", "analysis", "verify"],
    &["options"],
    &["data"],
    &["dataflow"],
    &["workers"],
    &["knowledge"],
    &["formats"],
    &["files"],
    &["evidence"],
    &["derivation"],
    &["logic"],
    &["error"],
    &["limits", "wording"],
];

/// The folders that may import less than all below them, each with all that it may.
const RESTRICTED: [(&str, &[&str]); 3] = [
    // What checks evidence must not share a fault with what finds it.
    ("evidence", &["derivation", "logic", "limits"]),
    (
        "verify",
        &[
            "options",
            "knowledge",
            "formats",
            "evidence",
            "derivation",
            "logic",
            "error",
            "limits",
            "wording",
        ],
    ),
    // It knows ids, and no file format.
    ("dataflow", &["workers", "logic", "error", "limits"]),
];

/// What a reader can take in at a glance.
const MAX_FILES_IN_A_FOLDER: usize = 20;

/// A file, by the path of its module from the root of the crate.
type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

fn read_sources(folder: &Path, module: &Module, sources: &mut BTreeMap<Module, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut inner = module.clone();
        if stem != "mod" {
            inner.push(stem.to_owned());
        }
        if path.is_dir() {
            read_sources(&path, &inner, sources);
        } else if path.extension().unwrap() == "rs" && !["lib", "main", "tests"].contains(&stem) {
            sources.insert(inner, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// Names and the marks between them, without comments and inline tests.
fn tokens(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut spaced = String::new();
    for line in code.lines() {
        for c in line.split("//").next().unwrap().chars() {
            match c {
                _ if c.is_alphanumeric() || c == '_' => spaced.push(c),
                _ => spaced.extend([' ', c, ' ']),
            }
        }
        spaced.push(' ');
    }
    let spaced = spaced.replace(":  :", "::");
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// Follows the path or the tree of paths that `tokens` starts with, and returns what is left.
fn follow<'t>(mut tokens: &'t [String], mut path: Module, found: &mut Vec<Module>) -> &'t [String] {
    loop {
        match tokens[0].as_str() {
            "{" => {
                tokens = &tokens[1..];
                while tokens[0] != "}" {
                    tokens = follow(tokens, path.clone(), found);
                    let renaming = tokens.iter().take_while(|token| !",}".contains(*token));
                    tokens = &tokens[renaming.count()..];
                    tokens = &tokens[usize::from(tokens[0] == ",")..];
                }
                return &tokens[1..];
            }
            "crate" => path.clear(),
            "super" => path.truncate(path.len() - 1),
            "self" => {}
            name => path.push(name.to_owned()),
        }
        if tokens[1] != "::" {
            found.push(path);
            return &tokens[1..];
        }
        tokens = &tokens[2..];
    }
}

/// For each file, those that it names. The empty module is `lib.rs`.
fn imports() -> Imports {
    let mut sources = BTreeMap::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    read_sources(&root, &Module::new(), &mut sources);
    let mut imports = Imports::new();
    for (module, source) in &sources {
        let tokens = tokens(source);
        let mut paths = Vec::new();
        for start in 1..tokens.len().saturating_sub(1) {
            let first = &tokens[start];
            let is_child = sources.contains_key(&[&module[..], &tokens[start..=start]].concat());
            let is_local = is_child || ["crate", "super", "self"].contains(&first.as_str());
            if is_local && tokens[start - 1] != "::" && tokens[start + 1] == "::" {
                follow(&tokens[start..], module.clone(), &mut paths);
            }
        }
        let files = imports.entry(module.clone()).or_default();
        for mut path in paths {
            while !path.is_empty() && !sources.contains_key(&path) {
                path.pop();
            }
            files.insert(path);
        }
        files.remove(module);
    }
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > imports.len());
    imports
}

fn layer(module: &Module) -> usize {
    let layer = LAYERS.iter().position(|layer| layer.contains(&&*module[0]));
    layer.unwrap_or_else(|| panic!("{} is in no layer", module[0]))
}

#[test]
fn imports_point_down() {
    let mut faults = Vec::new();
    for (file, imported) in imports() {
        for other in &imported {
            let Some(folder) = other.first() else {
                faults.push(format!("{} imports from lib.rs", file.join("/")));
                continue;
            };
            let points_up = layer(other) <= layer(&file);
            let is_barred = RESTRICTED
                .iter()
                .any(|(name, allowed)| *name == file[0] && !allowed.contains(&folder.as_str()));
            if *folder != file[0] && (points_up || is_barred) {
                faults.push(format!("{} imports {}", file.join("/"), other.join("/")));
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// `bounds/mod.rs` has the table.
#[test]
fn the_stages_of_bounds_import_one_way() {
    let may_import = |stage: &str| match stage {
        "search" => Some(&["generator", "unfolding", "witness", "problems"][..]),
        "generator" | "witness" => Some(&["problems"][..]),
        "unfolding" | "problems" => Some(&[][..]),
        _ => None,
    };
    let is_in_bounds = |module: &&Module| module.len() > 1 && module[0] == "bounds";
    for (file, imported) in imports().iter().filter(|(file, _)| is_in_bounds(file)) {
        let Some(allowed) = may_import(&file[1]) else {
            continue;
        };
        for other in imported.iter().filter(is_in_bounds) {
            let is_allowed = other[1] == file[1] || allowed.contains(&other[1].as_str());
            assert!(is_allowed, "{file:?} imports {other:?}");
        }
    }
}

/// A `mod.rs` imports what it passes on. So a file names its siblings, and not its own folder.
#[test]
fn imports_go_round_in_no_circle() {
    let imports = imports();
    let mut faults = Vec::new();
    for start in imports.keys() {
        let mut seen = BTreeSet::new();
        let mut pending = std::collections::VecDeque::from([vec![start]]);
        while let Some(chain) = pending.pop_front() {
            let next = imports.get(chain[chain.len() - 1]).into_iter().flatten();
            if next.clone().any(|file| file == start) {
                let names: Vec<String> = chain.iter().map(|file| file.join("/")).collect();
                faults.push(format!("{} -> back", names.join(" -> ")));
                break;
            }
            for file in next.filter(|file| seen.insert(*file)) {
                pending.push_back([&chain[..], &[file]].concat());
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn no_folder_has_too_many_files() {
    let modules: Vec<Module> = imports().into_keys().collect();
    let is_folder = |module: &Module| {
        modules
            .iter()
            .any(|other| other[..other.len() - 1] == *module)
    };
    let mut files = BTreeMap::<String, usize>::new();
    for module in modules.iter().filter(|module| !is_folder(module)) {
        *files
            .entry(module[..module.len() - 1].join("/"))
            .or_default() += 1;
    }
    files.retain(|_, count| *count > MAX_FILES_IN_A_FOLDER);
    assert!(files.is_empty(), "{files:?}");
}

/// Whoever trusts a certificate should be able to read all of its checker.
#[test]
fn the_checker_of_certificates_stays_small() {
    let mut sources = BTreeMap::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/evidence/bound");
    read_sources(&folder, &Module::new(), &mut sources);
    let lines: usize = sources.values().map(|source| source.lines().count()).sum();
    assert!((1..1500).contains(&lines), "{lines}");
}
