title: "Speed: competitive facility location"

instances:
  - files: $KNAPCUT_DATA/capture/settings.tsv
    format: capture

arms: [auto]
time-limit: 60
jobs: 1

report:
  format: markdown
  columns: [objective, bound, known, egap, nodes, time, solved]
  solu: $KNAPCUT_DATA/capture/settings.tsv
