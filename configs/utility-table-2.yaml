# The statistics table has, for (9) and then (11), the sum of a cut's lifted coefficients, averaged over the cuts.
# The paper has -0.112, -0.288, -0.292 and 98.88%; and 1.478, 0.398, 0.396 and 99.78%.
title: Ahmed and Atamtürk (2011), Table 2
notes:
  - >-
    The paper claims that the concave envelopes give nearly all the improvement of exact lifting: 98.9% for inequality
    (9), and 99.8% for (11). The statistics below bear that out, with 99.1 and 99.4%. As in the paper, the lifted arm
    does not finish these instances.

instances: {family: utility, n: 25, m: 100, risk-tolerance: 1, seeds: 1-5}

arms:
  - {name: lifted, cuts: "lifted-submodular:coefficients=true", tangents: off, heuristics: off}
  - {name: exact-lifted-submodular, cuts: exact-lifted-submodular}
  - {name: auto, cuts: auto, search: lp}
node-limit: 4000
time-limit: 30
search: compiled

report:
  format: markdown
  columns: [rgap, egap, nodes, solved]
