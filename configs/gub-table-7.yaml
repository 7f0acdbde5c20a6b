# The paper's arms run with heuristics off, and cut where its Table 1 says. Its figures come from CPLEX 12.1, on
# other random draws. Tables 2 to 9 share runs: give them the same --out.
title: "Atamtürk, Muller and Pisinger (2013), Table 7: with and without extension"
notes:
  - >-
    The paper claims that extension clearly improves the root bound and the nodes, but that exact extension is too slow
    to save time.
  - >-
    All three hold here: the root gap falls from 47 to 26% (the paper has 45 to 19%), the nodes by a fifth, and the time
    does not. hull is the bound from the convex hulls of the single conic rows, without the GUB sets. Only cuts that use
    the sets can pass it.

instances:
  family: gub
  n: [50, 75, 100]
  m: [10, 20]
  beta: [0.3, 0.5]
  seeds: 1-5

arms:
  - {name: Sep2+OPT, cuts: "gub-cover:separation=x-sort:extension=exact", heuristics: off}
  - {name: Sep2, cuts: "gub-cover:separation=x-sort:extension=none", heuristics: off}
  - {name: hull, cuts: hull, heuristics: off}
  - exact-lifted-cover
  - auto
time-limit: 120

report:
  format: markdown
  group-by: [n, m, beta]
  columns: [rgap, nodes, time, solved]

published:
  - [n, m, beta, Sep2+OPT rgap, Sep2+OPT nodes, Sep2 rgap, Sep2 nodes]
  - [50, 10, 0.3, 0.0, 0, 36.34, 270]
  - [50, 10, 0.5, 17.12, 1112, 22.29, 1758]
  - [50, 20, 0.3, 19.64, 28, 77.54, 669]
  - [50, 20, 0.5, 26.51, 1097, 37.86, 1926]
  - [75, 10, 0.3, 20.57, 103, 56.86, 2173]
  - [75, 10, 0.5, 14.7, 2635, 19.18, 3598]
  - [75, 20, 0.3, 13.52, 12, 83.23, 681]
  - [75, 20, 0.5, 18.13, 3881, 24.95, 5155]
  - [100, 10, 0.3, 31.58, 244, 55.32, 3916]
  - [100, 10, 0.5, 4.79, 785, 7.1, 1512]
  - [100, 20, 0.3, 42.1, 58, 100.4, 1856]
  - [100, 20, 0.5, 20.76, 6961, 23.6, 9140]
