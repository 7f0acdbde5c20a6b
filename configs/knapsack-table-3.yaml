# The rows are as dense as in the authors' own files, not as their text says. The paper's arms cut at the root only,
# with heuristics off. Its figures come from CPLEX 11, which added cuts of its own, on other random draws.
# The weaker arms need up to millions of nodes at n = 75, so all have the compiled search.
title: Atamtürk and Narayanan (2009), Table 3
notes:
  - >-
    The paper claims that covers, extended covers and lifted covers each close more of the root gap than the one before,
    from 13.3% to 1.7, 0.9 and 0.8%, and that lifted covers make the solves some 70 times faster.
  - >-
    Our root gaps rank the same, but are larger: 14.0% falls to 3.8, 3.6 and 1.4%. Nodes and times bear out lifting, with
    a sixth of the nodes and under half of the time, but extension gains little over plain covers. Every arm solves every
    instance. hull, at 0.5%, is the best that any cut from a single row can do.
  - >-
    The paper left CPLEX's own cuts on. The arms marked +mg stand in for those with mir and gomory, and end at 1.1, 1.1
    and 0.5%, close to the published gaps. So general cuts can account for the whole difference. The stand-in is not
    exact: mir and gomory alone reach 1.9%, where CPLEX without covers stayed at 13.3%. They halve the nodes, but double
    the time.

instances:
  family: conic
  n: [25, 50, 75]
  m: [10, 20]
  omega: [1, 3, 5]
  density: 0.16
  seeds: 1-5

arms:
  - {name: none, cuts: none, heuristics: off, search: compiled}
  - {name: cover, cuts: cover, heuristics: off, search: compiled}
  - {name: extended, cuts: extended-cover, heuristics: off, search: compiled}
  - {name: lifted, cuts: lifted-cover, heuristics: off, search: compiled}
  - {name: mir+gomory, cuts: mir+gomory, heuristics: off, search: compiled}
  - {name: cover+mg, cuts: cover+mir+gomory, heuristics: off, search: compiled}
  - {name: extended+mg, cuts: extended-cover+mir+gomory, heuristics: off, search: compiled}
  - {name: lifted+mg, cuts: lifted-cover+mir+gomory, heuristics: off, search: compiled}
  - {name: hull, cuts: hull, heuristics: off, search: compiled}
  - {name: exact-lifted-cover, cuts: exact-lifted-cover, search: compiled}
  - auto
time-limit: 30

report:
  format: markdown
  group-by: [n, m, omega]
  columns: [rgap, nodes, time, solved]

published:
  - - n
    - m
    - omega
    - igap
    - none rgap
    - none nodes
    - cover rgap
    - cover nodes
    - extended rgap
    - extended nodes
    - lifted rgap
    - lifted nodes
  - [25, 10, 1, 14.9, 10.7, 209, 0.1, 1, 0.0, null, 0.0, 0]
  - [25, 10, 3, 15.3, 14.6, 75, 0.0, 0, 0.0, null, 0.0, 0]
  - [25, 10, 5, 16.4, 16.1, 98, 0.0, 0, 0.0, null, 0.0, 0]
  - [25, 20, 1, 22.6, 19.8, 267, 0.5, 3, 0.0, null, 0.0, 0]
  - [25, 20, 3, 25.5, 24.5, 260, 0.9, 2, 0.0, null, 0.0, 0]
  - [25, 20, 5, 27.5, 26.9, 273, 0.3, 1, 0.0, null, 0.0, 0]
  - [50, 10, 1, 7.0, 6.2, 1609, 0.2, 41, 0.0, null, 0.0, 0]
  - [50, 10, 3, 9.7, 9.5, 2801, 0.8, 94, 0.1, null, 0.0, 0]
  - [50, 10, 5, 10.7, 10.7, 3239, 0.8, 51, 0.0, null, 0.0, 1]
  - [50, 20, 1, 12.5, 11.1, 47316, 1.9, 476, 1.3, 393, 1.4, 133]
  - [50, 20, 3, 17.6, 17.5, 41290, 1.7, 244, 0.4, 23, 0.2, 20]
  - [50, 20, 5, 21.8, 21.8, 45009, 1.0, 45, 0.5, 19, 0.6, 39]
  - [75, 10, 1, 4.1, 4.1, 85153, 1.6, 1600, 0.8, 865, 1.1, 1127]
  - [75, 10, 3, 6.0, 6.0, 91619, 2.1, 3792, 1.3, 1595, 0.9, 278]
  - [75, 10, 5, 7.5, 7.5, 111634, 2.5, 4240, 1.7, 1280, 1.3, 586]
  - [75, 20, 1, 7.2, 7.1, 77164, 3.8, 25229, 2.8, 11273, 2.5, 3664]
  - [75, 20, 3, 11.0, 11.0, 86691, 6.3, 28524, 4.0, 14860, 3.1, 3466]
  - [75, 20, 5, 13.5, 13.5, 87150, 6.2, 13223, 3.5, 4747, 2.8, 2507]
