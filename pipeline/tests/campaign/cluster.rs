//! `--executor slurm`, on a real Slurm.

use rustix::process::Signal;

use crate::slurm::Cluster;
use crate::support::{Lab, SCRIPTED, assert_has, expect, finish, signal, wait_until};

const SLURM: [&str; 2] = ["--executor", "slurm"];

#[htnflex_testing::test_if(slurm)]
fn slurm_gives_the_same_figures_as_this_machine() {
    let (mut lab, local) = (Lab::new(5), Lab::new(5));
    let cluster = Cluster::start(&mut lab);
    for lab in [&lab, &local] {
        lab.write("p2.sh", "exit 0");
        lab.configure("  b: {planner: builtin}\nslurm: {account: lab, options: [--comment=mine]}");
    }
    // The default limits are above the cluster's 20 minutes and 8,000 MiB.
    let text = lab.run(&SLURM);
    assert_has(&text, "10 runs: 9 solved, 1 no-plan");
    assert_has(&text, "the partition gives a job at most 20 minutes");
    local.run(&["-j2"]);
    assert_eq!(lab.figures(), local.figures());
    assert_eq!(cluster.jobs("%K").join(""), "0000112233");
    assert_eq!(cluster.jobs("%a,%k,%T"), ["lab,mine,COMPLETED"; 10]);
    assert!(lab.list("out/tmp").is_empty());

    assert_has(&lab.run(&SLURM), "0 to do");
    assert_has(&lab.run(&[]), "0 to do");
    assert_eq!(cluster.jobs("%i").len(), 10);
}

#[htnflex_testing::test_if(slurm)]
fn resuming_follows_the_queued_jobs_and_submits_none_again() {
    let mut lab = Lab::new(5);
    let cluster = Cluster::start(&mut lab);
    lab.configure("slurm: {partition: absent}");
    assert_has(&expect(&mut lab.campaign(&SLURM), 2), "nvalid partition");

    lab.configure("slurm: {partition: closed}");
    let mut first = lab.campaign(&SLURM).spawn().unwrap();
    wait_until("all jobs are queued", || {
        cluster.jobs("%P") == ["closed"; 5]
    });
    signal(&first, Signal::KILL);
    first.wait().unwrap();
    assert_has(
        &expect(&mut lab.campaign(&[]), 2),
        "still works on this campaign",
    );

    // The queued job of p5 is for a file that has changed since.
    lab.problem("chores", "p5", 4, 4);
    let second = lab.campaign(&SLURM).spawn().unwrap();
    wait_until("the new p5 is queued", || cluster.jobs("%i").len() == 6);
    cluster.ask("scontrol update PartitionName=closed State=UP");
    assert_has(&finish(second, 0), "5 runs: 5 solved");
    assert_eq!(lab.calls(), ["p1", "p2", "p3", "p4", "p5"]);
    assert_eq!(
        cluster.jobs("%T"),
        [&["CANCELLED"], &["COMPLETED"; 5][..]].concat()
    );
}

#[htnflex_testing::test_if(slurm)]
fn cancellations_time_outs_and_memory_kills_become_statuses() {
    let mut lab = Lab::new(4);
    let cluster = Cluster::start(&mut lab);
    let config =
        format!("benchmarks: [bench]\npipelines: {{a: {SCRIPTED}}}}}\nslurm: {{memory: 200MB}}");
    lab.write("campaign.yaml", &config);
    // Slurm signals one process after another: a planner must not go on when its child dies.
    lab.write("p1.sh", "sleep 100; exit 1");
    lab.write(
        "p2.sh",
        "(head -c 400000000 /dev/zero; sleep 100) | tail; exit 1",
    );
    lab.write("p3.sh", "sleep 100; exit 1");
    let campaign = lab.campaign(&SLURM).spawn().unwrap();
    lab.wait_for_calls(4);
    let array = &cluster.jobs("%F")[0];
    cluster.ask(&format!("scontrol update JobId={array}_0 EndTime=now+1"));
    cluster.ask(&format!("scancel {array}_2"));
    assert_has(&finish(campaign, 130), "1 run left unfinished");
    assert_eq!(
        lab.statuses(),
        ["time-limit", "memory-limit", "interrupted", "solved"]
    );
    lab.assert_nothing_runs();

    lab.calls();
    lab.remove("p3.sh");
    lab.run(&SLURM);
    assert_eq!(lab.calls(), ["p3"]);
}

#[htnflex_testing::test_if(slurm)]
fn a_full_queue_is_waited_for_and_jobs_caps_all_arrays_together() {
    let mut lab = Lab::new(5);
    let cluster = Cluster::start(&mut lab);
    lab.configure("slurm: {array-limit: 2, memory: 300MB}");
    lab.write(
        "all.sh",
        r#"mkdir "$lab/busy" || exit 1; sleep 0.3; rmdir "$lab/busy""#,
    );
    // Slurm has such limits only with an accounting database.
    let sbatch = format!(
        r#"[ "$(squeue -h --array | wc -l)" -lt 3 ] && exec '{}' "$@"
        touch '{}'; echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1"#,
        which::which("sbatch").unwrap().display(),
        lab.path("refused")
            .display()
            .to_string()
            .replace('\'', r"'\''"),
    );
    lab.install("sbatch", &sbatch);
    assert_has(
        &lab.run(&["--executor", "slurm", "-j1"]),
        "5 runs: 5 solved",
    );
    assert!(lab.path("refused").exists());
    assert_eq!(cluster.jobs("%K").join(""), "00011");
}
