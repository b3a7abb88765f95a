//! Real processes on loopback.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::Child;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use super::{Run, Sandbox};

const RULES: &str =
    "path(X,Y) :- edge(X,Y). path(X,Z) :- path(X,Y), hop(Y,Z). hop(X,Y) :- edge(X,Y).
    meets(X,M), meets(Y,M), place(M) :- edge(X,Y). ?(X) :- path(n1,X).";

/// One cluster at a time, so that no other takes its ports between their choice and their use.
pub struct Cluster {
    pub sandbox: Sandbox,
    pub addresses: Vec<String>,
    _turn: MutexGuard<'static, ()>,
}

impl Cluster {
    pub fn of(processes: usize) -> Cluster {
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner);
        // Below the ports that outgoing connections get.
        let ports: Vec<_> = (fastrand::u16(20_000..30_000)..)
            .filter_map(|port| TcpListener::bind(("127.0.0.1", port)).ok())
            .take(processes)
            .collect();
        let addresses: Vec<String> = ports
            .iter()
            .map(|port| port.local_addr().unwrap().to_string())
            .collect();
        let edges: String = (0..600)
            .map(|i| format!("n{i},n{}\n", (i * 7 + 3) % 400))
            .collect();
        let files = [
            ("hosts", &*addresses.join("\n")),
            ("kb.dlgp", RULES),
            ("data/edge.csv", &edges),
            ("endless.dlgp", "p(a,b). p(Y,Z) :- p(X,Y)."),
        ];
        Cluster {
            sandbox: Sandbox::with(&files),
            addresses,
            _turn: turn,
        }
    }

    pub fn start_with(&self, process: usize, arguments: &str, token: &str) -> Child {
        let mut command = self
            .sandbox
            .command(&format!("{arguments} --hosts hosts --process {process}"));
        command.env("KBOUND_CLUSTER_TOKEN", token).spawn().unwrap()
    }

    pub fn start(&self, arguments: &str) -> Vec<Child> {
        (0..self.addresses.len())
            .map(|process| self.start_with(process, arguments, "secret"))
            .collect()
    }

    /// Process 0 gets the input.
    pub fn feed(&self, arguments: &str, input: &str) -> Vec<Run> {
        let mut children = self.start(arguments);
        let mut stdin = children[0].stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || drop(stdin.write_all(input.as_bytes())));
            finish(children)
        })
    }

    pub fn connect(&self, process: usize) -> TcpStream {
        let attempt = |_| {
            TcpStream::connect(&self.addresses[process])
                .inspect_err(|_| std::thread::sleep(Duration::from_millis(20)))
                .ok()
        };
        (0..500).find_map(attempt).unwrap()
    }

    /// A process stops listening once it has met all its peers.
    pub fn running(&self, arguments: &str) -> Vec<Child> {
        let mut children = Vec::new();
        for process in 0..self.addresses.len() {
            children.push(self.start_with(process, arguments, "secret"));
            if process + 1 < self.addresses.len() {
                self.connect(process);
            }
        }
        let is_deaf = |_| {
            std::thread::sleep(Duration::from_millis(20));
            self.addresses
                .iter()
                .all(|address| TcpStream::connect(address).is_err())
        };
        assert!((0..500).any(is_deaf));
        children
    }
}

pub fn finish(children: impl IntoIterator<Item = Child>) -> Vec<Run> {
    children
        .into_iter()
        .map(|child| child.wait_with_output().unwrap().into())
        .collect()
}
