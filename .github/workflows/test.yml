name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

env:
  CARGO_INCREMENTAL: 0

jobs:
  # .ci/run is written for Debian. It has the lints, the browser tests and two software GPU drivers.
  linux:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - name: Install Python and the linters
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          apt-get update -qq
          apt-get install -y -qq python3-venv
          rustup component add clippy rustfmt
      - run: .ci/run

  # These runners may have no GPU adapter, in which case the GPU tests print NOT RUN.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: cargo test --locked
      - name: Test the Python package
        # The other Python tests need a POSIX shell, the command line or a GPU adapter, and run on Linux.
        run: |
          pip install ./python --requirement python/requirements-dev.txt
          pytest python/tests/test_{classic,conventions,docstrings,extended,medoids,stored}.py \
            -k 'not test_every_backend_gives_the_same_labels'

  oldest-rust:
    runs-on: ubuntu-latest
    container: rust:1.89-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: cargo check --locked
