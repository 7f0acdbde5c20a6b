title: Cuts for non-monotone quadratic rows and correlated chance constraints
notes:
  - >-
    Bhardwaj's draft proposes cover, pack and weight inequalities for these rows, and has no table. This one is ours.
  - >-
    Covers close 36% of the gap at the root, packs 27% and weight inequalities 20%; all three, with heuristics, close
    41%. Each saves about three nodes in ten, and none saves time at this size.

instances:
  - {family: quadratic, n: [16, 40], density: [0.2, 0.5], tightness: [0.25, 0.5], seeds: 1-5}
  - {family: correlated, n: [16, 40], tightness: [0.1, 0.3, 0.6], seeds: 1-5}

arms:
  - {name: none, cuts: none, heuristics: off}
  - {name: cover, cuts: submodular-cover, heuristics: off}
  - {name: pack, cuts: submodular-pack, heuristics: off}
  - {name: weight, cuts: weight, heuristics: off}
  - {name: all three, cuts: submodular-cover+submodular-pack+weight}
  - auto
time-limit: 10

report:
  format: markdown
  group-by: [family, n, density, tightness]
  columns: [closed, nodes, time, solved]
