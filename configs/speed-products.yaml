# Few of these can be proved optimal in so short a time, so compare the objectives.
title: "Speed: good points for products"

instances:
  - {files: $KNAPCUT_DATA/products}

arms: [auto, {solver: scip}]
time-limit: 2
jobs: 1

report:
  format: markdown
  columns: [objective, bound, nodes, time, speed-up, solved]
  group-by: instance
  versus: [scip]
