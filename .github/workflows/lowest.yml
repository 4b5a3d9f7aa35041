name: Lowest versions

on:
  workflow_dispatch:
  push:
    paths: [pyproject.toml]
  schedule:
    - cron: "0 3 * * 1"

permissions:
  contents: read

jobs:
  lowest:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python packaging/bootstrap.py lowest
