name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make lint

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: cargo test --locked
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist --target-dir wheel-target
          manylinux: "2014"
      - run: python scripts/check_install.py dist/*.whl
      - run: python -m pip install --upgrade pip
      - run: python -m pip install --group test dist/*.whl
      - run: python -m pip install --only-binary ":all:" --group ore
        if: runner.arch == 'X64'
      - run: python -m pytest
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl

  # The stable ABI does not cover it, so it has a wheel of its own.
  free-threaded:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.14t"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist --interpreter python3.14t
          manylinux: "2014"
      - run: python -m pip install dist/*.whl hypothesis pandas pytest scipy
      - run: python -m pytest tests/test_threads.py
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-free-threaded
          path: dist/*.whl
