title: The level-2 formulation of set covering problems
notes:
  - >-
    Bienstock and Zuckerberg (2018) prove that their level 2 implies every inequality of pitch 2, and have no table.
    This one is ours.
  - >-
    Level 2 closes 90% of the gap, and 89% with its outer disjunctions on five rows. It halves the nodes, but these
    instances are too small for that to pay for its time. Vector branching alone gains nothing.

instances:
  - {family: setcover, n: 15, m: 40, k: [2, 3, 5], seeds: 1-8}
  - {family: setcover, n: 15, m: 40, k: 3, max-cost: 100, seeds: 1-8}
  - {family: setcover, n: 12, m: 30, k: 8, seeds: 1-8}
  - {family: setcover, kind: steiner, n: [9, 15]}
  - {family: setcover, kind: circulant, n: [10, 20]}

arms:
  - none
  - {name: vector branching, cuts: none, branching: vector}
  - {name: level 2 on 5 rows, cuts: "pitch-level:rows=5"}
  - {name: level 2, cuts: pitch-level}
  - auto
time-limit: 10

report:
  format: markdown
  columns: [closed, nodes, time, solved]
