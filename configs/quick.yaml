title: "Quick comparison: cover cuts on conic knapsacks"

instances:
  - family: conic
    n: [25, 40]
    m: 10
    omega: [1, 3, 5]
    seeds: 1-3

arms: [none, cover, lifted-cover, exact-lifted-cover, auto]
time-limit: 20

report:
  format: [text, html]
  columns: [rgap, nodes, time, solved]
  versus: none
