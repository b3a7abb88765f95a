//! What crosses the network, as a relay on loopback between two processes sees it.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::Run;
use crate::support::cluster::{Cluster, finish};

const COMMANDS: [&str; 3] = [
    "chase told.dlgp --data told -w 1 -o out --overwrite",
    "watch told.dlgp --data told -w 1",
    "check told.dlgp -k 1 -w 1",
];
const TERM: &str = "confidential";

/// Process 1 reaches process 0 through it.
struct Relay {
    /// The byte with this number is changed, in each connection and direction that has so many.
    changed: Option<usize>,
    /// For each connection and direction.
    heard: Mutex<Vec<Vec<u8>>>,
}

impl Relay {
    fn pass_on(&self, mut from: &TcpStream, mut to: &TcpStream) {
        let (mut heard, mut buffer) = (Vec::new(), [0; 4096]);
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let bytes = &mut buffer[..length];
            let place = self.changed.and_then(|byte| byte.checked_sub(heard.len()));
            if let Some(byte) = place.and_then(|place| bytes.get_mut(place)) {
                *byte ^= 1;
            }
            heard.extend_from_slice(bytes);
            if to.write_all(bytes).is_err() {
                break;
            }
        }
        let _ = to.shutdown(Shutdown::Write);
        self.heard.lock().unwrap().push(heard);
    }

    fn run(&self, cluster: &Cluster, arguments: &str) -> Vec<Run> {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let hosts = format!("{address}\n{}", cluster.addresses[1]);
        cluster.sandbox.write("relayed", hosts);
        let start = |options: &str| {
            let mut command = cluster.sandbox.command(&format!("{arguments} {options}"));
            command
                .env("KBOUND_CLUSTER_TOKEN", "secret")
                .spawn()
                .unwrap()
        };
        let has_ended = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let is_wanted = |_: &_| !has_ended.load(Ordering::SeqCst);
                for caller in listener.incoming().flatten().take_while(is_wanted) {
                    let Ok(called) = TcpStream::connect(&cluster.addresses[0]) else {
                        continue;
                    };
                    let back = [&called, &caller].map(|end| end.try_clone().unwrap());
                    scope.spawn(move || self.pass_on(&caller, &called));
                    scope.spawn(move || self.pass_on(&back[0], &back[1]));
                }
            });
            let mut first = start("--hosts hosts --process 0 --connect-timeout 4");
            let changes = format!("+knows({TERM}1,{TERM}_and_new).\ncommit\n");
            let _ = first.stdin.take().unwrap().write_all(changes.as_bytes());
            let runs = finish([
                first,
                start("--hosts relayed --process 1 --connect-timeout 4"),
            ]);
            has_ended.store(true, Ordering::SeqCst);
            TcpStream::connect(address).unwrap();
            runs
        })
    }
}

/// The runs, and the bytes of each connection and direction.
fn relayed(cluster: &Cluster, arguments: &str, changed: Option<usize>) -> (Vec<Run>, Vec<Vec<u8>>) {
    let heard = Mutex::default();
    let relay = Relay { changed, heard };
    (
        relay.run(cluster, arguments),
        relay.heard.into_inner().unwrap(),
    )
}

fn cluster_with_secrets() -> Cluster {
    let cluster = Cluster::of(2);
    let rules = format!("{TERM}_pair(Y,X) :- knows(X,Y). ?(X) :- {TERM}_pair(X,{TERM}7).");
    cluster.sandbox.write("told.dlgp", rules);
    let rows = (0..60_000).map(|i| format!("{TERM}{i},{TERM}{}\n", i + 1));
    cluster
        .sandbox
        .write("told/knows.csv", String::from_iter(rows));
    cluster
}

#[test]
fn no_term_is_readable() {
    let cluster = cluster_with_secrets();
    for command in COMMANDS {
        let (runs, heard) = relayed(&cluster, command, None);
        for run in runs {
            run.exits(0);
        }
        let heard = heard.concat();
        let least = if command.contains("--data") {
            200_000
        } else {
            1_000
        };
        assert!(heard.len() > least, "{command}: {}", heard.len());
        let text = String::from_utf8_lossy(&heard);
        for plain in [TERM, "knows", "version", "secret"] {
            assert!(!text.contains(plain), "{command}: {plain}");
        }
    }
}

#[test]
fn a_changed_byte_ends_the_run() {
    let cluster = cluster_with_secrets();
    for command in COMMANDS {
        let (_, heard) = relayed(&cluster, command, None);
        let _ = std::fs::remove_dir_all(cluster.sandbox.path("out"));
        let longest = heard.iter().map(Vec::len).max().unwrap();
        // In the descriptions of the handshake, and in the work itself if that sends enough to aim at.
        let in_work = Some(longest * 3 / 4).filter(|&byte| byte > 10_000);
        for byte in [100].into_iter().chain(in_work) {
            let (runs, _) = relayed(&cluster, command, Some(byte));
            let said = String::from_iter(runs.iter().map(|run| &*run.err));
            assert!(
                said.contains("was changed on its way"),
                "{command}, {byte}: {said}"
            );
            for run in runs {
                assert_eq!(run.exits(4).out, "");
            }
            assert!(!cluster.sandbox.path("out").exists());
        }
    }
}
