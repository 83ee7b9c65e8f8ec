# For a tag such as v0.2.0, this builds the wheels and the binaries and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  version:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag is the crate's version
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml

  build:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        # The older Ubuntu gives a binary that runs with an older glibc.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      # The licences in python/ are symbolic links, which Git on Windows would check out as text.
      - run: git config --global core.symlinks true
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Build and try the binary
        run: |
          cargo run --release --locked -- cluster examples/sample.csv --truth label -o clusters.csv
          name=eap-gpu-$GITHUB_REF_NAME-$(rustc --print host-tuple)
          binary=target/release/eap-gpu
          if [[ $RUNNER_OS == Windows ]]; then binary+=.exe; fi
          mkdir "$name" dist
          cp "$binary" README.md LICENSE-APACHE LICENSE-MIT "$name"
          tar -czf "dist/$name.tar.gz" "$name"

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          # On Linux this runs in a container, whose build must not mix with the one above.
          args: --release --locked --manifest-path python/Cargo.toml --target-dir target/wheel --out wheels
          manylinux: 2_28
      - name: Try the wheel
        run: |
          pip install wheels/*.whl
          python -c "import eap_gpu, sklearn.datasets as d; eap_gpu.ExtendedAffinityPropagation().fit(d.load_iris().data)"
          cp wheels/*.whl dist

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist

  source:
    needs: version
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --manifest-path python/Cargo.toml --out dist
      - name: Try the source distribution
        run: |
          python3 -m venv /tmp/venv
          /tmp/venv/bin/pip install dist/*.tar.gz
          /tmp/venv/bin/python -c "import eap_gpu"
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: dist

  draft:
    needs: [build, source]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --generate-notes
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
