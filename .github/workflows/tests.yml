# Tests on public data skip here, since that folder is not in the repository.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", versions: minimum }
          - { python: "3.13", versions: newest }
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - name: Pin each requirement at its minimum
        if: matrix.versions == 'minimum'
        run: |
          sed -nE 's/^(parquet_)?requirements = //p' settings.ini | tr ' ' '\n' | sed 's/>=/==/' > "$RUNNER_TEMP/minimum.txt"
          echo "PIP_CONSTRAINT=$RUNNER_TEMP/minimum.txt" >> "$GITHUB_ENV"
      - run: pip install -e ".[dev]"
      - run: pytest
      - run: nbdev-test
      - if: matrix.versions == 'newest'
        run: ruff check . && ruff format --check .
