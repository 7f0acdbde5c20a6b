# The paper's arms run with heuristics off, and cut where its Table 1 says. Its figures come from CPLEX 12.1, on
# other random draws. Tables 2 to 9 share runs: give them the same --out.
title: "Atamtürk, Muller and Pisinger (2013), Table 9: against the extended covers of 2009"
notes:
  - >-
    The paper claims a clear gain over the extended covers of Atamtürk and Narayanan (2009), which ignore the GUB sets:
    a root gap of 21% against 53%.
  - >-
    That holds here: 28% against 47%, with half the nodes and half the time. hull is the bound from the convex hulls of
    the single conic rows, without the GUB sets. Only cuts that use the sets can pass it.

instances:
  family: gub
  n: [50, 75, 100]
  m: [10, 20]
  beta: [0.3, 0.5]
  seeds: 1-5

arms:
  - {name: Sep2+LB2, cuts: "gub-cover:separation=x-sort:extension=min-sum", heuristics: off}
  - {name: extended, cuts: "extended-cover", heuristics: off, cut-at: tree}
  - {name: hull, cuts: hull, heuristics: off}
  - exact-lifted-cover
  - auto
time-limit: 120

report:
  format: markdown
  group-by: [n, m, beta]
  columns: [rgap, nodes, time, solved]

published:
  - [n, m, beta, Sep2+LB2 rgap, Sep2+LB2 nodes, extended rgap, extended nodes]
  - [50, 10, 0.3, 0.73, 1, 51.49, 30]
  - [50, 10, 0.5, 17.29, 113, 22.85, 441]
  - [50, 20, 0.3, 24.64, 17, 76.95, 28]
  - [50, 20, 0.5, 27.56, 140, 38.09, 485]
  - [75, 10, 0.3, 24.59, 33, 73.67, 163]
  - [75, 10, 0.5, 14.57, 238, 19.59, 1161]
  - [75, 20, 0.3, 12.43, 8, 114.11, 26]
  - [75, 20, 0.5, 18.62, 410, 24.95, 1433]
  - [100, 10, 0.3, 37.19, 48, 55.68, 277]
  - [100, 10, 0.5, 4.92, 165, 7.46, 489]
  - [100, 20, 0.3, 44.64, 32, 123.24, 69]
  - [100, 20, 0.5, 20.73, 860, 23.78, 3405]
