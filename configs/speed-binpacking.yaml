title: "Speed: chance-constrained bin packing"

instances:
  - $KNAPCUT_DATA/binpacking

arms: [auto]
time-limit: 30
jobs: 1

report:
  format: markdown
  columns: [objective, bound, known, known-bound, egap, time, solved]
  solu: $KNAPCUT_DATA/binpacking/bounds.tsv
