version: 1
title: Every key
instances:
  - files: instance-1.json
    format: json
  - {family: conic, n: 8, m: 2, omega: [1, 3], seeds: 1-2, arms: [cover]}
arms:
  - auto
  - {name: paper, cuts: "lifted-cover:lifting=parametric", cut-at: tree, branching: reliability, heuristics: off}
time-limit: 60
node-limit: 10000
gap: 0
propagation: on
tangents: on
relaxation: off
seed: 0-1
jobs: 1
memory-limit: 4000
report: {format: [text, json], group-by: n, columns: [rgap, time], versus: paper, shift: 1, table: cells}
published: [[n, paper rgap], [5, 1.5]]
