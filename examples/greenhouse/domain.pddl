; Plain PDDL, with no tasks or methods: robots water the beds of a greenhouse and pick the ripe ones.
(define (domain greenhouse)
  (:requirements :typing :adl :durative-actions :derived-predicates)
  (:types robot place - object
          bed tap - place)
  (:predicates
    (at ?r - robot ?p - place)
    (full ?r - robot)
    (watered ?b - bed)
    (ripe ?b - bed)
    (tended ?b - bed))

  (:derived (tended ?b - bed) (and (watered ?b) (not (ripe ?b))))

  (:durative-action drive
    :parameters (?r - robot ?from ?to - place)
    :duration (= ?duration 3)
    :condition (at start (at ?r ?from))
    :effect (and (at start (not (at ?r ?from))) (at end (at ?r ?to))))

  (:durative-action fill
    :parameters (?r - robot ?t - tap)
    :duration (= ?duration 2)
    :condition (over all (at ?r ?t))
    :effect (at end (full ?r)))

  (:durative-action water
    :parameters (?r - robot ?b - bed)
    :duration (= ?duration 4)
    :condition (and (at start (full ?r)) (at start (not (ripe ?b))) (over all (at ?r ?b)))
    :effect (and (at start (not (full ?r))) (at end (watered ?b))))

  (:durative-action pick
    :parameters (?r - robot ?b - bed)
    :duration (= ?duration 6)
    :condition (and (at start (ripe ?b)) (over all (at ?r ?b)))
    :effect (at end (not (ripe ?b)))))
