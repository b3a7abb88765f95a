//! `ascent-peer PROGRAM serial|parallel DATA` loads the tables in `DATA`, runs the program, and
//! prints the number of atoms. Without arguments it lists its programs.

mod programs;
mod tables;

use std::process::ExitCode;

use programs::PROGRAMS;
use tables::Tables;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, mode, data] = &arguments[..] else {
        for program in PROGRAMS {
            println!("{}", program.name);
        }
        return ExitCode::SUCCESS;
    };
    let Some(program) = PROGRAMS.iter().find(|program| program.name == name) else {
        eprintln!("there is no program {name}");
        return ExitCode::FAILURE;
    };
    let run = match mode.as_str() {
        "serial" => program.serial,
        "parallel" => program.parallel,
        _ => {
            eprintln!("the mode is serial or parallel, not {mode}");
            return ExitCode::FAILURE;
        }
    };
    let mut tables = Tables::new(data.into(), program.constants);
    println!("Atoms: {}", run(&mut tables));
    ExitCode::SUCCESS
}
