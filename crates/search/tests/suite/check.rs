//! Mistakes planted in a sound model, one at a time.

use htnflex_base::Finding;
use htnflex_base::Level::{self, Error, Note, Warning};
use htnflex_base::text::Source;
use htnflex_search::check;

const DOMAIN: &str = "(define (domain post)
  (:types van bike - vehicle parcel place)
  (:constants depot yard - place)
  (:predicates (at ?v - vehicle ?p - place) (road ?a ?b - place) (fuelled ?v - vehicle)
    (has ?v - vehicle ?x - parcel) (lies ?x - parcel ?p - place) (free ?v - vehicle))
  (:task send :parameters (?x - parcel ?to - place))
  (:task reach :parameters (?v - vehicle ?to - place))
  (:method carry :parameters (?x - parcel ?from ?to - place ?v - vehicle) :task (send ?x ?to)
    :subtasks (and (a (reach ?v ?from)) (b (load ?v ?x ?from)) (c (reach ?v ?to)) (d (drop ?v ?x ?to)))
    :ordering (and (< a b) (< b c) (< c d)))
  (:method stay :parameters (?v - vehicle ?to - place) :task (reach ?v ?to) :precondition (at ?v ?to))
  (:method step :parameters (?v - vehicle ?via ?to - place) :task (reach ?v ?to)
    :ordered-subtasks (and (e (reach ?v ?via)) (f (drive ?v ?via ?to))))
  (:action drive :parameters (?v - van ?a ?b - place)
    :precondition (and (at ?v ?a) (road ?a ?b) (fuelled ?v) (not (= ?a ?b)))
    :effect (and (not (at ?v ?a)) (at ?v ?b)))
  (:action load :parameters (?v - vehicle ?x - parcel ?p - place)
    :precondition (and (at ?v ?p) (lies ?x ?p) (free ?v))
    :effect (and (not (lies ?x ?p)) (not (free ?v)) (has ?v ?x)))
  (:durative-action drop :parameters (?v - vehicle ?x - parcel ?p - place) :duration (= ?duration 1)
    :condition (and (at start (has ?v ?x)) (over all (at ?v ?p)))
    :effect (and (at start (not (has ?v ?x))) (at end (free ?v)) (at end (lies ?x ?p)))))";
const PROBLEM: &str = "(define (problem one) (:domain post)
  (:objects red - van old - bike box - parcel)
  (:htn :subtasks (send box yard))
  (:init (at red depot) (fuelled red) (free red) (lies box depot) (road depot yard)))";

fn findings(domain: &str, problem: Option<&str>) -> Vec<Finding> {
    let problem = problem.map(|text| Source::new("problem", text));
    check::findings(&Source::new("domain", domain), problem.as_ref())
}

/// Replaces `from` with `to`, and expects a finding with `words` at the text `at`, and no graver one.
/// Without `with_problem` it expects that both with the problem and without.
#[track_caller]
fn plant(with_problem: bool, (from, to): (&str, &str), level: Level, words: &str, at: &str) {
    assert!(DOMAIN.contains(from) || PROBLEM.contains(from), "{from}");
    let [domain, problem] = [DOMAIN, PROBLEM].map(|it| it.replacen(from, to, 1));
    for given in &[Some(&*problem), None][..if with_problem { 1 } else { 2 }] {
        let all = findings(&domain, *given);
        let found = all.iter().find(|it| it.diagnostic.message.contains(words));
        let found = found.unwrap_or_else(|| panic!("no {words} in {all:#?}"));
        assert_eq!((found.level, all[0].level), (level, level), "{all:#?}");
        let place = found.diagnostic.location.as_ref().unwrap();
        let text = if place.file == "domain" {
            &domain
        } else {
            &problem
        };
        let line = text.lines().nth(place.line as usize - 1).unwrap();
        assert!(
            line[place.column as usize - 1..].starts_with(at),
            "{found:#?}"
        );
    }
}

#[test]
fn a_sound_model_has_only_its_static_predicates_noted() {
    let found = findings(DOMAIN, Some(PROBLEM));
    let found: Vec<_> = (found.iter().map(|it| (it.level, &*it.diagnostic.message))).collect();
    let road = "the predicate `road` is static: no action changes it";
    let fuelled = "the predicate `fuelled` is static: no action changes it";
    assert_eq!(found, [(Note, road), (Note, fuelled)]);
    assert!(findings(DOMAIN, None).iter().all(|it| it.level == Note));
}

#[test]
fn what_the_reader_says_is_found() {
    plant(
        false,
        ("(road ?a ?b) (f", "(rode ?a ?b) (f"),
        Error,
        "unknown predicate",
        "rode",
    );
    plant(
        false,
        ("(road ?a ?b) (f", "(road ?a b) (f"),
        Error,
        "unknown constant",
        "b)",
    );
    plant(
        true,
        ("(:domain post)", "(:domain mail)"),
        Warning,
        "`mail`",
        "mail",
    );
    let lacking = DOMAIN.replace("(road ?a ?b) (f", "(road ?a mill) (= ?b mill) (f");
    let found = findings(&lacking, None);
    assert!(found[0].diagnostic.message.contains("uses `mill`"));
    assert_eq!((found[0].level, found[1].level), (Warning, Note));
}

#[test]
fn arguments_that_cannot_fit() {
    for (from, to) in [
        ("(load ?v ?x ?from)", "(load ?x ?v ?from)"),
        ("(send ?x ?to)", "(send ?to ?x)"),
        ("(fuelled ?v) (not", "(fuelled ?a) (not"),
        ("(has ?v ?x)))\n", "(has ?x ?v)))\n"),
        ("(free ?v)) (at end", "(free ?x)) (at end"),
    ] {
        plant(false, (from, to), Warning, "takes the type", to.trim_end());
    }
    let cyclist = DOMAIN.replace("?v - vehicle ?via", "?v - bike ?via");
    let misfits = |problem: &str| {
        let found = findings(&cyclist, Some(problem));
        found.iter().filter(|it| it.level == Warning).count()
    };
    assert_eq!(misfits(PROBLEM), 1);
    assert_eq!(misfits(&PROBLEM.replace("old - bike", "red - bike")), 0);
}

#[test]
fn tasks_that_cannot_be_done() {
    let more = ("(:task send", "(:task wait) (:task send");
    plant(false, more, Warning, "`wait` has no method", "(:task wait");
    let endless = (":precondition (at ?v ?to)", ":subtasks (reach ?v ?to)");
    plant(
        false,
        endless,
        Warning,
        "no method that ends",
        "(:task reach",
    );
    plant(
        true,
        ("(lies box depot)", ""),
        Warning,
        "`(send box yard)` is impossible",
        "(send",
    );
    let goal = ("(:htn", "(:goal (fuelled old)) (:htn");
    plant(
        true,
        goal,
        Warning,
        "the goal can never hold",
        "(fuelled old)",
    );
}

#[test]
fn methods_and_actions_that_never_apply() {
    let domain = DOMAIN.replace("(e (reach ?v ?via))", "(e (pedal ?v))");
    let domain = domain.replace(
        "(:task send",
        "(:action pedal :parameters (?b - bike)) (:task send",
    );
    let message = &findings(&domain, None)[0].diagnostic.message;
    assert!(
        message.starts_with("the method `step` can never apply: `(drive"),
        "{message}"
    );
    let fly = "(:types kite) (:method fly :parameters (?x ?to - object ?k - kite) :task (send ?x ?to)) (:task send";
    let circle = ("(drive ?v ?via ?to)", "(drive ?v ?to ?to)");
    plant(false, circle, Warning, "`step` can never apply", "(drive");
    plant(
        true,
        ("(:task send", fly),
        Note,
        "no object has the type `kite`",
        "?k - kite",
    );
    let spare = ("(:task send", "(:action honk) (:task send");
    plant(false, spare, Note, "action `honk`", "(:action honk");
    let less = ("(send box yard)", "(reach red yard)");
    plant(
        true,
        less,
        Note,
        "reaches the task `send`, nor its method `carry`",
        "(:task send",
    );
    plant(
        true,
        less,
        Note,
        "reaches the action `load`",
        "(:action load",
    );
}

#[test]
fn conditions_that_contradict() {
    for (more, words, at) in [
        (
            "(not (fuelled ?v))",
            "contradicts `(fuelled ?v)`",
            "(fuelled ?v))",
        ),
        ("(= ?b ?a)", "contradicts `(= ?b ?a)`", "(= ?a ?b)"),
        (
            "(= ?a depot) (= ?a yard)",
            "contradicts `(= ?a depot)`",
            "(= ?a yard)",
        ),
        ("(= ?a ?v)", "is never true", "(= ?a ?v)"),
        (
            "(or (= ?a ?b) (not (at ?v ?a)))",
            "the other conditions",
            "(= ?a ?b) (not",
        ),
        (
            "(forall (?p - place) (not (at ?v ?p)))",
            "contradicts `(at ?v ?a)`",
            "(at ?v ?p)",
        ),
    ] {
        let to = format!("(fuelled ?v) {more} (not (=");
        plant(false, ("(fuelled ?v) (not (=", &to), Warning, words, at);
    }
    let later = ("(over all (at", "(at end (not (at ?v ?p))) (over all (at");
    plant(
        false,
        later,
        Warning,
        "`drop` can never apply",
        "(at ?v ?p)))",
    );
}

#[test]
fn effects_that_clash_or_change_nothing() {
    let both = ("(at ?v ?b))", "(at ?v ?b) (not (at ?v ?b)))");
    plant(
        false,
        both,
        Warning,
        "contradict each other",
        "(at ?v ?b) (not",
    );
    let lock = ("(at ?v ?b))", "(at ?v ?b) (not (fuelled ?v)) (fuelled ?v))");
    plant(false, lock, Note, "both deletes and adds", "(fuelled ?v))");
    plant(
        false,
        ("(not (= ?a ?b))", ""),
        Note,
        "can clash if `?b` is `?a`",
        "(at ?v ?b)",
    );
    plant(
        false,
        ("(not (free ?v))", "(free ?v)"),
        Warning,
        "already implies",
        "(free ?v) (has",
    );
    let kept = ("(at ?v ?b))", "(at ?v ?b) (fuelled ?v))");
    plant(false, kept, Note, "already implies", "(fuelled ?v))");
    let never = (
        "(at ?v ?b))",
        "(at ?v ?b) (when (not (fuelled ?v)) (free ?v)))",
    );
    plant(false, never, Warning, "never has the effect", "(free ?v)");
    let end = (
        "(at end (free ?v))",
        "(at end (and (not (free ?v)) (free ?v)))",
    );
    plant(false, end, Warning, "contradict each other", "(free ?v)))");
}

#[test]
fn what_a_durative_action_takes_and_gives_back_is_no_clash() {
    let lock = "(at start (not (at ?v ?p))) (at end (at ?v ?p)) (at end (free ?v))";
    let domain = DOMAIN.replace("(at end (free ?v))", lock);
    let domain = domain.replace("(over all (at", "(at start (at");
    assert_eq!(findings(&domain, Some(PROBLEM)).len(), 2);
}

#[test]
fn orderings_that_add_nothing() {
    plant(
        false,
        ("(< c d)", "(< c d) (> b a)"),
        Warning,
        "stated twice",
        "(> b a)",
    );
    plant(
        false,
        ("(< c d)", "(< c d) (< a d)"),
        Note,
        "implied by others",
        "(< a d)",
    );
    let again = (":ordered-subtasks", ":ordering (< e f) :ordered-subtasks");
    plant(false, again, Warning, "stated twice", "(< e f)");
}

#[test]
fn what_is_never_true_or_unused() {
    let words = "`fuelled` is needed but never true";
    let negated_twice = DOMAIN.replace("(fuelled ?v) (not", "(not (not (fuelled ?v))) (not");
    let found = findings(&negated_twice, Some(&PROBLEM.replace("(fuelled red)", "")));
    assert!(found.iter().any(|it| it.diagnostic.message.contains(words)));
    plant(
        true,
        ("(fuelled red)", ""),
        Warning,
        words,
        "(fuelled ?v) (not",
    );
    plant(
        false,
        ("parcel place)", "parcel place crate)"),
        Note,
        "type `crate` is unused",
        "crate",
    );
    plant(
        false,
        ("(:predicates", "(:predicates (wet)"),
        Note,
        "`wet` is unused",
        "(wet)",
    );
    let words = "`?z` of the method `step` is unused";
    plant(
        false,
        ("?via ?to - place)", "?via ?z ?to - place)"),
        Note,
        words,
        "?z",
    );
    let words = "`?v` of the action `wave` is unused";
    let wave = ("(:task send", "(:action wave :parameters (?v)) (:task send");
    plant(false, wave, Note, words, "?v)");
    let idle =
        "(:task rest :parameters (?v)) (:method nap :parameters (?w) :task (rest ?w)) (:task send";
    plant(
        false,
        ("(:task send", idle),
        Note,
        "`?v` of the task `rest`",
        "?v)",
    );
}
