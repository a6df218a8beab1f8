//! `--executor slurm`, on a real Slurm.

use std::fs::{self, File};
use std::time::Duration;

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
fn one_pipeline_leaves_the_queued_jobs_of_another_alone() {
    let mut lab = Lab::new(1);
    let cluster = Cluster::start(&mut lab);
    let only = |name| [&SLURM[..], &["--pipeline", name]].concat();
    lab.configure("  b: {planner: builtin}\nslurm: {partition: closed}");
    let mut first = lab.campaign(&only("a")).spawn().unwrap();
    wait_until("the job is queued", || cluster.jobs("%T") == ["PENDING"]);
    signal(&first, Signal::KILL);
    first.wait().unwrap();
    lab.configure("  b: {planner: builtin}");
    assert_has(&lab.run(&only("b")), "1 run: 1 solved");
    assert_eq!(cluster.jobs("%T"), ["COMPLETED", "PENDING"]);
    cluster.ask("scontrol update PartitionName=closed State=UP");
    assert_has(&lab.run(&SLURM), "2 runs: 2 solved");
    assert_eq!(cluster.jobs("%i").len(), 2);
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
    wait_out_a_full_queue("QOSMaxSubmitJobPerUserLimit");
}

#[htnflex_testing::test_if(slurm)]
fn a_full_queue_is_known_by_the_words_of_a_newer_slurm() {
    wait_out_a_full_queue("Batch job submission failed: MaxJobCount limit reached");
}

fn wait_out_a_full_queue(words: &str) {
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
        touch '{}'; echo 'sbatch: error: {words}' >&2; exit 1"#,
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

#[htnflex_testing::test_if(slurm)]
fn jobs_that_share_a_plan_wait_for_it_even_where_sbatch_is_quiet() {
    let mut lab = Lab::new(2);
    let _cluster = Cluster::start(&mut lab);
    lab.write("all.sh", "sleep 1");
    let slurm = "slurm: {memory: 300MB, options: [--quiet]}";
    lab.configure_all(&[("a", ""), ("b", "stages: [reorder]")], slurm);
    let text = lab.run(&SLURM);
    assert_has(&text, "submitted array 1 with 2 jobs");
    assert_has(&text, "4 runs: 4 solved");
    assert_eq!(lab.calls(), ["p1", "p2"]);
}

#[htnflex_testing::test_if(slurm)]
fn the_request_leaves_the_nodes_reserve_and_any_folder_will_do() {
    let mut lab = Lab::new(1);
    let reserve = |it: String| it.replace("RealMemory=8000", "RealMemory=8000 MemSpecLimit=500");
    let cluster = Cluster::start_with(&mut lab, reserve);
    for out in ["100%a %j%", r"back\slash"] {
        let mut campaign = lab.htnflex(&["campaign", "campaign.yaml", "--out", out]);
        assert_has(&expect(campaign.args(SLURM), 0), "1 solved");
    }
    assert_eq!(cluster.jobs("%m"), ["7500M"; 2]);
    for name in ["SBATCH_WAIT", "SBATCH_CLUSTERS"] {
        assert_has(&expect(lab.campaign(&SLURM).env(name, "1"), 2), name);
    }
}

#[htnflex_testing::test_if(slurm)]
fn a_job_without_the_users_path_runs_the_planners_that_were_found() {
    let mut lab = Lab::new(1);
    let _cluster = Cluster::start(&mut lab);
    lab.install("pandaPIparser", r#"[ "$1" != -c ] || cp "$2" "$3""#);
    lab.install("pandaPIgrounder", "");
    lab.install("pandaPIengine", PRINTS_PLAN);
    lab.install("mine", PRINTS_PLAN);
    let config = "benchmarks: [bench]\nslurm: {options: [--export=SLURM_CONF]}\npipelines:
  a: {verify: {panda: never}}\n  b: {planner: {kind: command, command: [mine]}, verify: {panda: never}}";
    lab.write("campaign.yaml", config);
    assert_has(&lab.run(&SLURM), "2 solved");
    assert_eq!(lab.result("a+chores+p1")["planner"]["kind"], "panda");
    assert_has(&lab.run(&[]), "0 to do");
}

const PRINTS_PLAN: &str = r"printf '==>\n1 do x1\n2 do x2\n3 do x3\nroot 1 2 3\n<==\n'";

#[htnflex_testing::test_if(slurm)]
fn sibylsats_jobs_take_turns_and_waiting_is_no_time_limit() {
    let mut lab = Lab::new(1);
    let cluster = Cluster::start(&mut lab);
    lab.problem("chores", "p2", 3, 3);
    lab.install("sibylsat", PRINTS_PLAN);
    let config = "benchmarks: [bench]\nslurm: {memory: 300MB}\npipelines:
  a: {planner: sibylsat}\n  b: {planner: {kind: sibylsat, linearize: never}}";
    lab.write("campaign.yaml", config);
    // Somebody else's run.
    let lock = File::open(lab.path("bin/sibylsat")).unwrap();
    lock.lock().unwrap();
    let campaign = lab.campaign(&SLURM).spawn().unwrap();
    let states = || cluster.jobs("%T");
    let one_runs = ["PENDING", "PENDING", "PENDING", "RUNNING"];
    wait_until("one job runs", || states() == one_runs);
    std::thread::sleep(Duration::from_secs(5));
    assert_eq!(states(), one_runs);
    cluster.ask("scontrol update JobId=1_0 EndTime=now+1");
    wait_until("it is out of time", || states().contains(&"TIMEOUT".into()));
    drop(lock);
    assert_has(&finish(campaign, 130), "lost time waiting");
    assert_eq!(
        lab.statuses(),
        ["interrupted", "solved", "solved", "solved"]
    );
    assert_has(&lab.run(&SLURM), "4 solved");
}

#[htnflex_testing::test_if(slurm)]
fn a_suspended_job_goes_on_with_the_time_that_it_had() {
    let mut lab = Lab::new(1);
    let cluster = Cluster::start(&mut lab);
    lab.configure("limits: {time: 8s}");
    lab.write(
        "p1.sh",
        r#"until [ -e "$lab/go" ]; do sleep 0.1; done; sleep 0.2"#,
    );
    let campaign = lab.campaign(&SLURM).spawn().unwrap();
    lab.wait_for_calls(1);
    cluster.ask("scontrol suspend 1");
    std::thread::sleep(Duration::from_secs(11));
    assert_eq!(cluster.jobs("%T"), ["SUSPENDED"]);
    lab.write("go", "");
    cluster.ask("scontrol resume 1");
    assert_has(&finish(campaign, 0), "1 solved");
}

#[htnflex_testing::test_if(slurm)]
fn late_files_are_waited_for_where_slurm_forgets_jobs_at_once() {
    let mut lab = Lab::new(1);
    let cluster = Cluster::start_with(&mut lab, |it| it + "MinJobAge=2\n");
    lab.write("p1.sh", r#"until [ -e "$lab/go" ]; do sleep 0.1; done"#);
    let campaign = lab.campaign(&SLURM).spawn().unwrap();
    lab.wait_for_calls(1);
    signal(&campaign, Signal::STOP);
    lab.write("go", "");
    wait_until("the job is forgotten", || cluster.jobs("%i").is_empty());
    fs::rename(lab.path("out/runs/a+chores+p1"), lab.path("late")).unwrap();
    signal(&campaign, Signal::CONT);
    std::thread::sleep(Duration::from_secs(8));
    fs::rename(lab.path("late"), lab.path("out/runs/a+chores+p1")).unwrap();
    assert_has(&finish(campaign, 0), "1 solved");
}
