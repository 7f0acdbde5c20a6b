# The paper's arms run with heuristics off, and cut where its Table 1 says. Its figures come from CPLEX 12.1, on
# other random draws. Tables 2 to 9 share runs: give them the same --out.
title: "Atamtürk, Muller and Pisinger (2013), Table 4: separation algorithm 2"
notes:
  - >-
    The paper claims that sorting by the LP value gives smaller root gaps than exact separation, 19 to 21%, since it
    extends many covers, and that with LB2 it is by far the fastest.
  - >-
    Our root gaps are smaller than in Table 3 too, at 26 to 28%. LB2 needs the fewest nodes, as claimed, but takes the
    most time: a round of its cuts costs as much as dozens of our nodes. hull is the bound from the convex hulls of the
    single conic rows, without the GUB sets. Only cuts that use the sets can pass it.

instances:
  family: gub
  n: [50, 75, 100]
  m: [10, 20]
  beta: [0.3, 0.5]
  seeds: 1-5

arms:
  - {name: Sep2+OPT, cuts: "gub-cover:separation=x-sort:extension=exact", heuristics: off}
  - {name: Sep2+LB1, cuts: "gub-cover:separation=x-sort:extension=convex", heuristics: off}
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
  - [n, m, beta, Sep2+OPT rgap, Sep2+OPT nodes, Sep2+LB1 rgap, Sep2+LB1 nodes, Sep2+LB2 rgap, Sep2+LB2 nodes]
  - [50, 10, 0.3, 0.0, 0, 0.67, 2, 0.73, 1]
  - [50, 10, 0.5, 17.12, 1112, 17.54, 1175, 17.29, 113]
  - [50, 20, 0.3, 19.64, 28, 26.33, 27, 24.64, 17]
  - [50, 20, 0.5, 26.51, 1097, 28.43, 1742, 27.56, 140]
  - [75, 10, 0.3, 20.57, 103, 25.32, 199, 24.59, 33]
  - [75, 10, 0.5, 14.7, 2635, 15.3, 3191, 14.57, 238]
  - [75, 20, 0.3, 13.52, 12, 9.52, 15, 12.43, 8]
  - [75, 20, 0.5, 18.13, 3881, 19.57, 4327, 18.62, 410]
  - [100, 10, 0.3, 31.58, 244, 36.73, 477, 37.19, 48]
  - [100, 10, 0.5, 4.79, 785, 5.12, 1518, 4.92, 165]
  - [100, 20, 0.3, 42.1, 58, 39.66, 109, 44.64, 32]
  - [100, 20, 0.5, 20.76, 6961, 21.03, 9223, 20.73, 860]
