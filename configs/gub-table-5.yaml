# The paper's arms run with heuristics off, and cut where its Table 1 says. Its figures come from CPLEX 12.1, on
# other random draws. Tables 2 to 9 share runs: give them the same --out.
title: "Atamtürk, Muller and Pisinger (2013), Table 5: separation algorithm 3"
notes:
  - >-
    The paper claims that sorting by the ratio is slightly worse than sorting by the LP value (Table 4), with root gaps
    of 21 to 22%.
  - >-
    Our root gaps bear that out: 28 to 31%, against 26 to 28%. Nodes are slightly more or the same, and times do not
    differ. hull is the bound from the convex hulls of the single conic rows, without the GUB sets. Only cuts that use
    the sets can pass it.

instances:
  family: gub
  n: [50, 75, 100]
  m: [10, 20]
  beta: [0.3, 0.5]
  seeds: 1-5

arms:
  - {name: Sep3+OPT, cuts: "gub-cover:separation=ratio-sort:extension=exact", heuristics: off}
  - {name: Sep3+LB1, cuts: "gub-cover:separation=ratio-sort:extension=convex", heuristics: off}
  - {name: Sep3+LB2, cuts: "gub-cover:separation=ratio-sort:extension=min-sum", heuristics: off}
  - {name: hull, cuts: hull, heuristics: off}
  - exact-lifted-cover
  - auto
time-limit: 120

report:
  format: markdown
  group-by: [n, m, beta]
  columns: [rgap, nodes, time, solved]

published:
  - [n, m, beta, Sep3+OPT rgap, Sep3+OPT nodes, Sep3+LB1 rgap, Sep3+LB1 nodes, Sep3+LB2 rgap, Sep3+LB2 nodes]
  - [50, 10, 0.3, 0.0, 0, 0.47, 4, 0.0, 0]
  - [50, 10, 0.5, 18.54, 1120, 18.97, 1560, 20.42, 159]
  - [50, 20, 0.3, 25.43, 30, 27.79, 40, 24.45, 17]
  - [50, 20, 0.5, 28.38, 1049, 30.81, 1737, 29.78, 166]
  - [75, 10, 0.3, 22.74, 137, 25.81, 264, 27.22, 38]
  - [75, 10, 0.5, 16.38, 3432, 16.39, 3517, 16.28, 432]
  - [75, 20, 0.3, 11.59, 20, 13.18, 13, 11.96, 15]
  - [75, 20, 0.5, 20.6, 3943, 21.35, 4500, 21.26, 597]
  - [100, 10, 0.3, 35.36, 253, 42.36, 612, 39.33, 69]
  - [100, 10, 0.5, 5.17, 1163, 5.84, 1729, 5.75, 184]
  - [100, 20, 0.3, 44.88, 123, 41.38, 74, 46.13, 23]
  - [100, 20, 0.5, 22.76, 8416, 22.03, 8144, 22.04, 1674]
