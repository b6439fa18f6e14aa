# Tests the package on three systems, builds the book on all the public data, and publishes it to GitHub Pages.
name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: book-${{ github.ref }}

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m pip install --constraint constraints.txt ".[dev]"
      - run: python -m solarstats run gap-filling --out results
      - run: python -m pytest -n auto "@tests/core.txt"
        env:
          PYTHONUTF8: "1" # for the files that the tests write; the step above runs without it

  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      SOLARSTATS_DATA: ${{ github.workspace }}/.public-data
      SOLARSTATS_REQUIRE_DATA: "1"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: actions/cache@v6
        with:
          path: .public-data
          key: data-${{ hashFiles('data/files.csv') }}
      - run: make data
      - run: make lint
      - run: make test
      - run: make lowest
      - run: make book FLAGS=--strict
      - run: make browse
      - uses: actions/upload-pages-artifact@v5
        with:
          path: book/_build/html

  deploy:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
