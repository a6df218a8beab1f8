(define (problem morning)
  (:domain greenhouse)
  (:objects fern moss - robot
            shed - place
            well - tap
            beans tomatoes - bed)
  (:init (at fern shed) (at moss shed) (ripe tomatoes))
  (:goal (and (tended beans) (tended tomatoes))))
