title: "Speed: competitive facility location, beside SCIP"

instances:
  - files: $KNAPCUT_DATA/capture/settings.tsv
    format: capture
    only:
      - HM14_800_25-alpha0.05-beta1-open3
      - HM14_800_25-alpha0.1-beta5-open6
      - HM14_800_50-alpha0.1-beta5-open3
      - HM14_800_50-alpha0.1-beta1-open10
      - HM14_800_100-alpha0.05-beta10-open10
      - HM14_800_100-alpha0.2-beta1-open10

arms: [auto, {solver: scip}]
time-limit: 30
jobs: 1

report:
  format: markdown
  columns: [objective, bound, known, egap, time, speed-up, solved]
  versus: scip
  solu: $KNAPCUT_DATA/capture/settings.tsv
