# The paper's arms run with heuristics off, and cut where its Table 1 says. Its figures come from CPLEX 12.1, on
# other random draws. Tables 2 to 9 share runs: give them the same --out.
title: "Atamtürk, Muller and Pisinger (2013), Table 6: the best combination against no cuts"
notes:
  - >-
    The paper claims that algorithm 2 with LB2 solves all 60 instances with a twentieth of the nodes of CPLEX without
    cuts, and in a small part of its time.
  - >-
    The root gap falls as claimed, from 69 to 28% (the paper has 70 to 21%). But the nodes only halve, and the time
    grows fivefold, since our search without cuts is already short. hull is the bound from the convex hulls of the
    single conic rows, without the GUB sets. Only cuts that use the sets can pass it.

instances:
  family: gub
  n: [50, 75, 100]
  m: [10, 20]
  beta: [0.3, 0.5]
  seeds: 1-5

arms:
  - {name: none, cuts: "none", heuristics: off}
  - {name: Sep2+LB2, cuts: "gub-cover:separation=x-sort:extension=min-sum", heuristics: off}
  - {name: hull, cuts: hull, heuristics: off}
  - exact-lifted-cover
  - auto
time-limit: 120

report:
  format: markdown
  group-by: [n, m, beta]
  columns: [rgap, nodes, time, solved]

published:
  - [n, m, beta, none rgap, none nodes, Sep2+LB2 rgap, Sep2+LB2 nodes]
  - [50, 10, 0.3, 77.8, 865, 0.73, 1]
  - [50, 10, 0.5, 22.87, 1737, 17.29, 113]
  - [50, 20, 0.3, 147.59, 1335, 24.64, 17]
  - [50, 20, 0.5, 38.83, 2108, 27.56, 140]
  - [75, 10, 0.3, 80.24, 2954, 24.59, 33]
  - [75, 10, 0.5, 21.12, 3594, 14.57, 238]
  - [75, 20, 0.3, 183.4, 2338, 12.43, 8]
  - [75, 20, 0.5, 25.06, 4724, 18.62, 410]
  - [100, 10, 0.3, 57.69, 4664, 37.19, 48]
  - [100, 10, 0.5, 7.78, 1613, 4.92, 165]
  - [100, 20, 0.3, 155.09, 5175, 44.64, 32]
  - [100, 20, 0.5, 23.9, 9279, 20.73, 860]
