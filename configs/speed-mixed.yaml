# HiGHS takes the linear files only.
title: "Speed: mixed-integer models"

instances:
  - {files: $KNAPCUT_DATA/mixed, arms: [auto, {solver: scip}, {solver: highs}]}
  - files: $KNAPCUT_DATA/textbook
    only: ["lots-*", "network-*", "suppliers-*", "plants-*", "commitment-*", "basket-*", "crews-*"]
    arms: [auto, {solver: scip}]

time-limit: 15
jobs: 1

report:
  format: markdown
  columns: [objective, bound, nodes, time, speed-up, solved]
  group-by: instance
  versus: [scip, highs]
