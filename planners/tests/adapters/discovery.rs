//! Where programs are found.

use htnflex_planners::adapters::Planner;

use crate::support::StandIns;

pub fn trials() -> Vec<libtest_mimic::Trial> {
    crate::trials![
        programs_are_found_where_their_builds_leave_them,
        a_configured_place_is_the_only_one,
        a_command_is_on_path_or_an_executable_file,
    ]
}

fn programs_are_found_where_their_builds_leave_them() {
    let folder = StandIns::new();
    let names = [
        "pandaPIparser/pandaPIparser",
        "bin/pandaPIgrounder",
        "pandaPIengine/build/pandaPIengine",
    ];
    let programs = names.map(|name| folder.add(name, ""));
    assert_eq!(
        Planner::panda(Some(folder.folder())).unwrap().programs(),
        programs
    );
    let lilotane = folder.add("lilotane", "");
    assert_eq!(
        Planner::sibylsat(Some(&lilotane)).unwrap().programs(),
        [&lilotane]
    );
}

fn a_configured_place_is_the_only_one() {
    let folder = StandIns::new();
    let parser = folder.add("pandaPIparser", "");
    folder.write("pandaPIgrounder", "not executable");
    let expected = format!(
        "there is no executable pandaPIgrounder in {}",
        folder.folder().display()
    );
    for place in [folder.folder(), &parser] {
        assert_eq!(
            Planner::panda(Some(place)).unwrap_err().to_string(),
            expected
        );
    }
}

fn a_command_is_on_path_or_an_executable_file() {
    let folder = StandIns::new();
    let fault = |name: &str| Planner::command(&[name.into()]).unwrap_err().to_string();
    assert!(Planner::command(&["sh".into()]).unwrap().programs()[0].is_absolute());
    assert_eq!(
        fault("no-such-planner"),
        "no-such-planner is neither on PATH nor in /opt/planners"
    );
    assert!(fault(folder.path("plan").to_str().unwrap()).ends_with("is not an executable file"));
    assert!(fault(folder.path("gone").to_str().unwrap()).ends_with("does not exist"));
    assert!(Planner::command(&[]).is_err());
}
