# port5 is too large for Gurobi's size-limited licence.
title: "Speed: portfolios and least squares"

instances:
  - files: $KNAPCUT_DATA/portfolio
    only: ["port1*", "port2*", "port3*", "port4*"]
    arms: &all [auto, {solver: scip}, {solver: gurobi}]
  - {files: $KNAPCUT_DATA/portfolio, only: ["port5*"], arms: [auto, {solver: scip}]}
  - {files: $KNAPCUT_DATA/textbook, only: ["fit-*", "shares-*", "markowitz-*"], arms: *all}

time-limit: 10
jobs: 1

report:
  format: markdown
  columns: [objective, bound, nodes, time, speed-up, solved]
  group-by: instance
  versus: [scip, gurobi]
