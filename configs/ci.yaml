# The regression gate: every cut family, on instances that it suits. Compare with
#   knapcut check runs/ci --baseline results/ci.json
title: Regression gate

gap: 0
node-limit: 20000

instances:
  - family: conic
    n: 35
    m: 10
    omega: 3
    seeds: 1-2
    arms:
      [none, polymatroid, cover, extended-cover, lifted-cover, "lifted-cover:lifting=parametric", exact-lifted-cover, auto]
  - family: conic
    n: 25
    m: 4
    omega: 3
    arms: [hull, {cuts: polymatroid, branching: variance}]
  - family: gub
    n: 40
    m: 8
    beta: 0.4
    seeds: 1-2
    arms:
      - gub-cover
      - gub-cover:separation=exact:extension=exact
      - gub-cover:separation=ratio-sort:extension=convex
      - {cuts: exact-lifted-cover, branching: gub}
      - auto
  - family: utility
    n: 14
    m: 4
    risk-tolerance: 1
    arms:
      - {cuts: submodular, tangents: off}
      - {cuts: lifted-submodular, tangents: off}
      - {cuts: exact-lifted-submodular, tangents: off}
      - lifted-tangent
      - auto
  - family: quadratic
    n: 25
    seeds: 1-2
    arms: &linear [submodular-cover, submodular-pack, weight, auto]
  - family: correlated
    n: 20
    arms: *linear
  - family: minknapsack
    n: 20
    demand: 250
    seeds: 1-2
    arms: ["pitch:p=2", "pitch:p=3", "pitch:p=4"]
  - family: setcover
    kind: steiner
    n: 9
    arms: [pitch-level, {cuts: none, branching: vector}, auto]
  - family: meanrisk
    n: 6
    arms: [none, polymatroid, auto]
  - family: qkp
    n: 25
    arms: [polymatroid, auto]
  - family: sourcing
    n: 5
    m: 2
    k: 4
    arms: [integer-hull, auto]
  - family: portfolio
    n: 12
    k: 3
    arms: [perspective, auto]
  - family: minknapsack
    n: 20
    demand: 300
    arms: [mir, gomory]

report:
  table: summary
