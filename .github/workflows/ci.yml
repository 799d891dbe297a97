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
      - uses: actions/checkout@v7
      - uses: Swatinem/rust-cache@v2
      - run: .ci/run

  portable:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - uses: Swatinem/rust-cache@v2
      - run: cargo test --locked
      - run: pip wheel --no-deps --wheel-dir dist .
      - run: pip install dist/*.whl pytest scipy
      - run: pytest crates/rtdc-python/tests
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist/

  # The versions are `rust-version` in Cargo.toml and `requires-python` in pyproject.toml.
  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      RUSTUP_TOOLCHAIN: "1.89"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.10"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: Swatinem/rust-cache@v2
      - run: cargo test --locked
      - run: cargo build --locked -p rtdc-lapack -p rtdc-scalapack
      - run: pip install . pytest scipy "numpy==1.24.*"
      # The comparison with SciPy needs a version that this Python cannot have.
      - run: pytest crates/rtdc-python/tests --ignore crates/rtdc-python/tests/test_scipy.py

  # Shared runners are noisy, so a missed target is reported and does not fail the job.
  bench:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: Swatinem/rust-cache@v2
      - run: ci/bench --groups small,pairs --json bench-output/results.json >> "$GITHUB_STEP_SUMMARY"
      - if: ${{ !cancelled() }}
        run: ci/bench report bench-output/results.json --html bench-output/report.html
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: benchmarks
          path: bench-output/
