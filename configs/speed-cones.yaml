title: "Speed: second-order cone programs from CBLIB"

instances:
  - {files: $KNAPCUT_DATA/cones}

arms: [auto, {solver: scip}]
time-limit: 30
jobs: 1

report:
  format: markdown
  columns: [objective, bound, nodes, time, speed-up, solved]
  group-by: instance
  versus: [scip]
