title: Bounded pitch inequalities for minimum knapsacks

instances:
  - {family: minknapsack, n: 20, demand: [150, 250], seeds: 1-20}
  - {family: minknapsack, n: 20, demand: 150, cost: [near, random], seeds: 1-20}
  - {family: minknapsack, n: 20, cost: [shifted, random], seeds: 1-20}

arms: ["pitch:p=1", {name: "pitch:p=2", cuts: pitch}, "pitch:p=3", exact-lifted-cover, auto]
time-limit: 10

report:
  format: markdown
  columns: [closed, nodes, time, solved]
