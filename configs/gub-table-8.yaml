# The paper's arms run with heuristics off, and cut where its Table 1 says. Its figures come from CPLEX 12.1, on
# other random draws. Tables 2 to 9 share runs: give them the same --out.
title: "Atamtürk, Muller and Pisinger (2013), Table 8: with and without GUB information"
notes:
  - >-
    The paper claims that using the GUB sets in separation and extension lowers the root gap, from 28 to 21%, and the
    time about sixfold.
  - >-
    Our figures bear out the direction: the root gap falls from 37 to 28%, and nodes and time nearly halve. hull is the
    bound from the convex hulls of the single conic rows, without the GUB sets. Only cuts that use the sets can pass it.

instances:
  family: gub
  n: [50, 75, 100]
  m: [10, 20]
  beta: [0.3, 0.5]
  seeds: 1-5

arms:
  - {name: Sep2+LB2, cuts: "gub-cover:separation=x-sort:extension=min-sum", heuristics: off}
  - {name: Sep2+LB2-GUB, cuts: "gub-cover:separation=x-sort:extension=min-sum:ignore-gub=true", heuristics: off}
  - {name: hull, cuts: hull, heuristics: off}
  - exact-lifted-cover
  - auto
time-limit: 120

report:
  format: markdown
  group-by: [n, m, beta]
  columns: [rgap, nodes, time, solved]

published:
  - [n, m, beta, Sep2+LB2 rgap, Sep2+LB2 nodes, Sep2+LB2-GUB rgap, Sep2+LB2-GUB nodes]
  - [50, 10, 0.3, 0.73, 1, 2.68, 4]
  - [50, 10, 0.5, 17.29, 113, 21.87, 306]
  - [50, 20, 0.3, 24.64, 17, 31.97, 22]
  - [50, 20, 0.5, 27.56, 140, 35.65, 344]
  - [75, 10, 0.3, 24.59, 33, 34.67, 55]
  - [75, 10, 0.5, 14.57, 238, 18.91, 802]
  - [75, 20, 0.3, 12.43, 8, 24.35, 11]
  - [75, 20, 0.5, 18.62, 410, 23.72, 1051]
  - [100, 10, 0.3, 37.19, 48, 47.91, 104]
  - [100, 10, 0.5, 4.92, 165, 6.15, 471]
  - [100, 20, 0.3, 44.64, 32, 59.49, 38]
  - [100, 20, 0.5, 20.73, 860, 23.19, 3279]
