title: "Speed: public linear 0-1 programs"

instances:
  - files: [$KNAPCUT_DATA/miplib, $KNAPCUT_DATA/mknap, $KNAPCUT_DATA/setcover, $KNAPCUT_DATA/steiner]

arms: [auto, {solver: highs}]
time-limit: 60
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: highs
  solu: $KNAPCUT_DATA/optima.solu
