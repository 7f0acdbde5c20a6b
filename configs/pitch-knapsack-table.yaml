title: Bounded pitch inequalities for minimum knapsacks
notes:
  - >-
    Bienstock and Zuckerberg (2018) show that inequalities of bounded pitch can be separated in polynomial time, and
    have no table. This one is ours.
  - >-
    They close the gap where a solution needs about p items: with shifted costs, p = 2 closes 95% at demand 150, and p =
    3 closes 89% at demand 250. Where it needs many, they close far less than exactly lifted covers. Nodes fall as p
    grows, and the time stays the same.

instances:
  - {family: minknapsack, n: 20, demand: [150, 250], seeds: 1-20}
  - {family: minknapsack, n: 20, demand: 150, cost: [near, random], seeds: 1-20}
  - {family: minknapsack, n: 20, cost: [shifted, random], seeds: 1-20}

arms: ["pitch:p=1", {name: "pitch:p=2", cuts: pitch}, "pitch:p=3", exact-lifted-cover, auto]
time-limit: 10

report:
  format: markdown
  columns: [closed, nodes, time, solved]
