//! Reading ontologies, and loading one graph in each syntax beside the same atoms in CSV.

mod common;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::Parser;
use common::{Measure, median, start};
use fastrand::Rng;

const NAMESPACE: &str = "http://example.org/university#";
const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

#[derive(Parser)]
struct Args {
    /// A folder of ontologies to read and to bound
    #[arg(long)]
    ontologies: Option<PathBuf>,
    #[arg(long, default_value_t = 10_000_000)]
    triples: usize,
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Write the generated files here, and keep them
    #[arg(long)]
    keep: Option<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

fn kbound(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kbound"));
    command.current_dir(folder).args(arguments).arg("--json");
    command
}

/// The median of each. They take turns, so that a slow minute of the machine hits them alike.
fn measure(commands: &mut [Command], runs: usize) -> Vec<Measure> {
    let mut all = vec![Vec::new(); commands.len()];
    for _ in 0..runs {
        for (runs, command) in all.iter_mut().zip(&mut *commands) {
            runs.push(start(command).finish(Duration::from_secs(600)).unwrap());
        }
    }
    all.into_iter().map(|runs| median(runs).unwrap()).collect()
}

fn create(path: PathBuf) -> BufWriter<File> {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    BufWriter::new(File::create(path).unwrap())
}

fn main() {
    let (args, scratch) = (Args::parse(), tempfile::tempdir().unwrap());
    let folder = args.keep.as_deref().unwrap_or(scratch.path());
    if let Some(ontologies) = &args.ontologies {
        public_ontologies(ontologies, args.runs);
    }
    growth(folder, args.runs);
    graphs(folder, args.triples, args.runs);
}

fn public_ontologies(folder: &Path, runs: usize) {
    common::header(&[
        "ontology", "rules", "left out", "convert", "bf-so", "bf-r", "bound",
    ]);
    for (name, path) in common::entries(folder, &[]) {
        if !path.is_file() || name.ends_with(".tsv") {
            continue;
        }
        let variants = [
            "--variant",
            "bf-so",
            "--variant",
            "bf-r",
            "--repair-time",
            "0",
        ];
        let mut commands = ["convert", "bound"]
            .map(|command| kbound(folder, &[command, &name, "--skip-unsupported"]));
        commands[1].args(variants);
        let [read, bound] = &measure(&mut commands, runs)[..] else {
            unreachable!()
        };
        let skipped = read.json()["skipped"].as_array().map_or(0, Vec::len);
        let [skolem, restricted] = [0, 1].map(|place| match &bound.json()["bounds"][place] {
            bound if bound["unbounded"] == true => "unbounded".to_owned(),
            bound if bound["upper"] == bound["lower"] => bound["upper"].to_string(),
            _ => "unknown".to_owned(),
        });
        let (rules, seconds) = (read.count("rules"), bound.seconds);
        println!(
            "| {name} | {rules} | {skipped} | {read} | {skolem} | {restricted} | {seconds:.2} s |"
        );
    }
}

/// An ontology in the manner of OBO: a hierarchy with labels, notes, parts and some definitions.
fn write_ontology(path: PathBuf, classes: usize) {
    let rng = &mut Rng::with_seed(1);
    let out = &mut create(path);
    let namespaces = format!(
        r#"xmlns:rdf="{RDF}" xmlns:owl="http://www.w3.org/2002/07/owl#" xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#""#
    );
    writeln!(out, "<rdf:RDF {namespaces}>").unwrap();
    for class in 1..classes {
        let mut earlier = || format!("{NAMESPACE}C_{:07}", rng.usize(..class));
        let (parent, whole) = (earlier(), earlier());
        let part = format!(
            r#"<owl:Restriction><owl:onProperty rdf:resource="{NAMESPACE}P_{}"/><owl:someValuesFrom rdf:resource="{whole}"/></owl:Restriction>"#,
            class % 20
        );
        let axiom = match class % 3 {
            0 => format!(
                r#"<owl:equivalentClass><owl:Class><owl:intersectionOf rdf:parseType="Collection"><owl:Class rdf:about="{parent}"/>{part}</owl:intersectionOf></owl:Class></owl:equivalentClass>"#
            ),
            _ => format!(
                r#"<rdfs:subClassOf rdf:resource="{parent}"/><rdfs:subClassOf>{part}</rdfs:subClassOf>"#
            ),
        };
        let note = format!("A note on class {class}. ").repeat(8);
        writeln!(
            out,
            r#"<owl:Class rdf:about="{NAMESPACE}C_{class:07}">{axiom}<rdfs:label>kind {class}</rdfs:label><rdfs:comment>{note}</rdfs:comment></owl:Class>"#
        )
        .unwrap();
    }
    writeln!(out, "</rdf:RDF>").unwrap();
}

fn growth(folder: &Path, runs: usize) {
    let sizes = [5_000, 50_000];
    let mut commands = sizes.map(|classes| {
        let name = format!("classes-{classes}.owl");
        write_ontology(folder.join(&name), classes);
        kbound(
            folder,
            &["convert", &name, "-o", "converted.dlgp", "--overwrite"],
        )
    });
    common::header(&["classes", "RDF/XML", "rules", "convert"]);
    for (classes, read) in sizes.into_iter().zip(measure(&mut commands, runs)) {
        let file = folder.join(format!("classes-{classes}.owl"));
        let megabytes = file.metadata().unwrap().len() as f64 / 1048576.0;
        println!(
            "| {classes} | {megabytes:.1} MB | {} | {read} |",
            read.count("rules")
        );
    }
}

/// Five triples about each student: a class, a name, an age, an advisor and a course.
fn write_graphs(folder: &Path, students: usize) {
    let rng = &mut Rng::with_seed(2);
    let [mut nt, mut ttl, mut xml] =
        ["nt", "ttl", "rdf"].map(|syntax| create(folder.join(format!("graph.{syntax}"))));
    let names = ["Student", "name", "age", "advisor", "takes"];
    let mut tables = names.map(|name| create(folder.join(format!("tables/{name}.csv"))));
    writeln!(ttl, "@prefix : <{NAMESPACE}> .").unwrap();
    writeln!(xml, r#"<rdf:RDF xmlns:rdf="{RDF}" xmlns="{NAMESPACE}">"#).unwrap();
    let (ns, integer) = (NAMESPACE, "http://www.w3.org/2001/XMLSchema#integer");
    for number in 0..students {
        let (student, name) = (
            format!("<{ns}student{number}>"),
            format!("Student no. {number}"),
        );
        let (age, advisor, course) = (
            rng.usize(18..70),
            rng.usize(..students / 20),
            rng.usize(..students / 10),
        );
        let advisor_iri = format!("<{ns}teacher{advisor}>");
        let course_iri = format!("<{ns}course{course}>");
        let cells = ["", &name, &age.to_string(), &advisor_iri, &course_iri];
        for (table, cell) in tables.iter_mut().zip(cells) {
            let comma = if cell.is_empty() { "" } else { "," };
            writeln!(table, "{student}{comma}{cell}").unwrap();
        }
        writeln!(
            nt,
            "{student} <{RDF}type> <{ns}Student> .\n{student} <{ns}name> \"{name}\" .\n\
             {student} <{ns}age> \"{age}\"^^<{integer}> .\n{student} <{ns}advisor> {advisor_iri} .\n\
             {student} <{ns}takes> {course_iri} ."
        )
        .unwrap();
        writeln!(
            ttl,
            ":student{number} a :Student ;\n    :name \"{name}\" ;\n    :age {age} ;\n    \
             :advisor :teacher{advisor} ;\n    :takes :course{course} .\n"
        )
        .unwrap();
        writeln!(
            xml,
            r#"<Student rdf:about="{ns}student{number}">
  <name>{name}</name>
  <age rdf:datatype="{integer}">{age}</age>
  <advisor rdf:resource="{ns}teacher{advisor}"/>
  <takes rdf:resource="{ns}course{course}"/>
</Student>"#
        )
        .unwrap();
    }
    writeln!(xml, "</rdf:RDF>").unwrap();
}

fn graphs(folder: &Path, triples: usize, runs: usize) {
    write_graphs(folder, triples / 5);
    std::fs::write(folder.join("empty.dlgp"), "").unwrap();
    let inputs = [
        ("CSV", "--data", "tables"),
        ("N-Triples", "--graph", "graph.nt"),
        ("Turtle", "--graph", "graph.ttl"),
        ("RDF/XML", "--graph", "graph.rdf"),
    ];
    let mut commands = Vec::new();
    for (_, flag, path) in inputs {
        commands
            .extend(["1", "2"].map(|workers| {
                kbound(folder, &["chase", "empty.dlgp", flag, path, "-w", workers])
            }));
    }
    let measures = measure(&mut commands, runs);
    common::header(&["syntax", "1 worker", "÷ CSV", "2 workers", "÷ CSV"]);
    for ((syntax, ..), pair) in inputs.iter().zip(measures.chunks(2)) {
        assert!(
            pair.iter()
                .all(|run| run.count("input") == triples as u64 / 5 * 5)
        );
        let [one, two] = [0, 1].map(|place| pair[place].seconds / measures[place].seconds);
        println!(
            "| {syntax} | {} | {one:.1} | {} | {two:.1} |",
            pair[0], pair[1]
        );
    }
}
