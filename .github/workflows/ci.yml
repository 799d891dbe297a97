name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: .ci/run

  # Shared runners are noisy, so a missed target is reported and does not fail the job.
  bench:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: ci/bench --groups small,pairs --json bench-output/results.json >> "$GITHUB_STEP_SUMMARY"
      - if: ${{ !cancelled() }}
        run: ci/bench report bench-output/results.json --html bench-output/report.html
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: benchmarks
          path: bench-output/
