//! A real Slurm on this machine alone, for the length of one test.

use std::fs::{self, File};
use std::net::{TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use rustix::process::Signal;
use tempfile::TempDir;

use crate::support::{Lab, expect, signal, wait_until};

pub struct Cluster {
    folder: TempDir,
    daemons: Vec<Child>,
}

fn output_of(program: &str, argument: &str) -> String {
    let mut command = Command::new(program);
    expect(command.arg(argument).stdout(Stdio::piped()), 0)
        .trim()
        .to_owned()
}

impl Cluster {
    /// Points the lab's commands at the new cluster. Its partition `closed` starts no job.
    pub fn start(lab: &mut Lab) -> Self {
        Self::start_with(lab, |settings| settings)
    }

    pub fn start_with(lab: &mut Lab, adjust: impl FnOnce(String) -> String) -> Self {
        let find =
            |name: &str| which::which_in(name, Some("/usr/sbin:/usr/local/sbin"), "/").unwrap();
        let (controller, node) = (find("slurmctld"), find("slurmd"));
        // The daemons take anyone's word, and listen at the address of the machine's name.
        let addresses = (output_of("uname", "-n"), 0).to_socket_addrs();
        assert!(
            addresses.is_ok_and(|mut all| all.all(|it| it.ip().is_loopback())),
            "a test Slurm would be exposed"
        );
        let mut cluster = Self {
            folder: TempDir::new().unwrap(),
            daemons: Vec::new(),
        };
        fs::write(cluster.config(), adjust(cluster.settings())).unwrap();
        for (program, args) in [(controller, &["-D"][..]), (node, &["-D", "-N", "node"])] {
            let log =
                File::create(cluster.folder.path().join(program.file_name().unwrap())).unwrap();
            let mut daemon = cluster.command(program);
            daemon.args(args).stdout(Stdio::null()).stderr(log);
            cluster.daemons.push(daemon.spawn().unwrap());
        }
        wait_until("the node is up", || {
            cluster.ask("sinfo -h -p main -o %T") == "idle"
        });
        lab.environment.push(("SLURM_CONF", cluster.config()));
        cluster
    }

    fn settings(&self) -> String {
        let ports = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, node] = ports.map(|it| it.local_addr().unwrap().port());
        let (folder, user) = (self.folder.path().display(), output_of("id", "-un"));
        format!(
            "ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={controller}
SlurmdPort={node}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=task=1
MaxArraySize=4
NodeName=node NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES MaxTime=20 State=UP
PartitionName=closed Nodes=ALL State=DOWN
"
        )
    }

    fn config(&self) -> PathBuf {
        self.folder.path().join("slurm.conf")
    }

    fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .env("SLURM_CONF", self.config())
            .stdin(Stdio::null());
        command
    }

    /// The output of one of Slurm's commands.
    pub fn ask(&self, line: &str) -> String {
        let mut words = line.split(' ');
        let output = self
            .command(words.next().unwrap())
            .args(words)
            .output()
            .unwrap();
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    /// A line in `squeue`'s `format` for every job so far, sorted.
    pub fn jobs(&self, format: &str) -> Vec<String> {
        let listing = self.ask(&format!("squeue -h --array --states=all -o {format}"));
        let mut lines: Vec<String> = listing.lines().map(str::to_owned).collect();
        lines.sort();
        lines
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            for daemon in ["slurmctld", "slurmd"] {
                let log = fs::read_to_string(self.folder.path().join(daemon));
                eprintln!("{daemon}:\n{}", log.unwrap_or_default());
            }
            self.ask("scancel --me --signal=KILL --full");
        }
        for daemon in self.daemons.iter_mut().rev() {
            signal(daemon, Signal::TERM);
            let _ = daemon.wait();
        }
    }
}
