title: "Speed: public linear 0-1 programs"

instances:
  - files: [$KNAPCUT_DATA/miplib, $KNAPCUT_DATA/mknap, $KNAPCUT_DATA/setcover, $KNAPCUT_DATA/steiner]
  # scpa1 is too large for Gurobi's size-limited licence.
  - {files: [$KNAPCUT_DATA/miplib, $KNAPCUT_DATA/mknap, $KNAPCUT_DATA/steiner], arms: {solver: gurobi}}
  - {files: $KNAPCUT_DATA/setcover, only: "scp[!a]*", arms: {solver: gurobi}}

arms: [auto, {solver: highs}, {solver: scip}, {solver: cp-sat}]
time-limit: 10
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: [highs, scip, cp-sat, gurobi]
  solu: $KNAPCUT_DATA/optima.solu
