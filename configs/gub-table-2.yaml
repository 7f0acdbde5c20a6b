# The paper's arms run with heuristics off, and cut where its Table 1 says. Its figures come from CPLEX 12.1, on
# other random draws. Tables 2 to 9 share runs: give them the same --out.
title: "Atamtürk, Muller and Pisinger (2013), Table 2: no cuts"
notes:
  - >-
    The paper finds a mean root gap of 70.1% without cuts, and that CPLEX then solves 55 of the 60 instances in an hour
    each.
  - >-
    Our root gap agrees, at 69.4%. The instances are not hard for us: outer approximation with propagation solves all
    60, in a fifteenth of the paper's nodes. That leaves the cuts of the other tables little to gain. hull is the bound
    from the convex hulls of the single conic rows, without the GUB sets. Only cuts that use the sets can pass it.

instances:
  family: gub
  n: [50, 75, 100]
  m: [10, 20]
  beta: [0.3, 0.5]
  seeds: 1-5

arms:
  - {name: none, cuts: "none", heuristics: off}
  - {name: hull, cuts: hull, heuristics: off}
  - exact-lifted-cover
  - auto
time-limit: 120

report:
  format: markdown
  group-by: [n, m, beta]
  columns: [rgap, nodes, time, solved]

published:
  - [n, m, beta, none rgap, none nodes]
  - [50, 10, 0.3, 77.8, 865]
  - [50, 10, 0.5, 22.87, 1737]
  - [50, 20, 0.3, 147.59, 1335]
  - [50, 20, 0.5, 38.83, 2108]
  - [75, 10, 0.3, 80.24, 2954]
  - [75, 10, 0.5, 21.12, 3594]
  - [75, 20, 0.3, 183.4, 2338]
  - [75, 20, 0.5, 25.06, 4724]
  - [100, 10, 0.3, 57.69, 4664]
  - [100, 10, 0.5, 7.78, 1613]
  - [100, 20, 0.3, 155.09, 5175]
  - [100, 20, 0.5, 23.9, 9279]
