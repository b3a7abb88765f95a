//! The file of hosts: which processes a run has, and where they listen.

use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::Path;
use std::time::Duration;

use crate::error::{Diagnostic, Error};

const DEFAULT_CONNECT_TIMEOUT: Duration = Duration::from_secs(30);

/// A line of the file.
#[derive(Clone)]
pub(super) struct Host {
    pub name: String,
    pub addresses: Vec<SocketAddr>,
}

impl Host {
    /// Looks up a `host:port`, or says why it is of no use.
    fn resolve(name: &str, earlier: &[Host]) -> Result<Host, String> {
        let addresses = name.to_socket_addrs().map_err(|error| error.to_string())?;
        let addresses: Vec<SocketAddr> = addresses.collect();
        let is_wildcard =
            |address: &SocketAddr| address.port() == 0 || address.ip().is_unspecified();
        if addresses.is_empty() || addresses.iter().any(is_wildcard) {
            return Err("peers cannot connect to it".to_owned());
        }
        if earlier
            .iter()
            .any(|host| host.addresses.contains(&addresses[0]))
        {
            return Err("an earlier line has the same address".to_owned());
        }
        let name = name.to_owned();
        Ok(Host { name, addresses })
    }

    fn is_loopback(&self) -> bool {
        self.addresses
            .iter()
            .all(|address| address.ip().is_loopback())
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (&self.name, &self.addresses).fmt(f)
    }
}

fn read_hosts(path: &Path) -> Result<Vec<Host>, Diagnostic> {
    let file = path.display();
    let text = std::fs::read_to_string(path).map_err(|error| Diagnostic::in_file(&file, error))?;
    let mut hosts = Vec::new();
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let name = line.split('#').next().unwrap_or_default().trim();
        if name.is_empty() {
            continue;
        }
        let host = Host::resolve(name, &hosts).map_err(|cause| {
            let message = format!("`{name}` is no usable host:port: {cause}");
            Diagnostic::at_line(&file, number, message)
        })?;
        hosts.push(host);
    }
    Ok(hosts)
}

/// The processes of a run, and this one's place among them. All make the same call, with the same
/// rules, tables and options. Process 0 gets the atoms, the answers and the witness.
#[derive(Clone)]
#[non_exhaustive]
pub struct Cluster {
    hosts: Vec<Host>,
    process: usize,
    pub(super) token: Vec<u8>,
    /// How long to wait for all peers to come. The default is 30 seconds.
    pub connect_timeout: Duration,
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("hosts", &self.hosts)
            .field("process", &self.process)
            .finish_non_exhaustive()
    }
}

impl Cluster {
    /// Reads a file with one `host:port` a line. `token` is the secret that all processes share.
    /// It may be left out only if every address is loopback.
    pub fn from_file(
        path: impl AsRef<Path>,
        process: usize,
        token: Option<&[u8]>,
    ) -> Result<Cluster, Error> {
        let path = path.as_ref();
        let hosts = read_hosts(path)?;
        if process >= hosts.len() {
            return Err(Error::Usage(format!(
                "there is no process {process}: {} lists {}, numbered from 0",
                path.display(),
                hosts.len()
            )));
        }
        let token = token.unwrap_or_default().to_vec();
        if token.is_empty()
            && let Some(outside) = hosts.iter().find(|host| !host.is_loopback())
        {
            return Err(Error::Usage(format!(
                "{} is not loopback, so all processes need the same secret in KBOUND_CLUSTER_TOKEN",
                outside.name
            )));
        }
        Ok(Cluster {
            hosts,
            process,
            token,
            connect_timeout: DEFAULT_CONNECT_TIMEOUT,
        })
    }

    /// This process's line in the file, from 0.
    pub fn process(&self) -> usize {
        self.process
    }

    pub(crate) fn size(&self) -> usize {
        self.hosts.len()
    }

    pub(super) fn host(&self, process: usize) -> &Host {
        &self.hosts[process]
    }

    /// What messages call a process.
    pub(super) fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.hosts[process].name)
    }
}
