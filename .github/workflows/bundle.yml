name: Bundle

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A Linux bundle can need a C library as new as the one it was built on. This is the
          # oldest Ubuntu that PySide6 runs on, in a container since its own runner is retiring.
          - { os: ubuntu-24.04, container: "ubuntu:22.04" }
          - { os: windows-latest }
          - { os: macos-15 }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 60
    env:
      DEBIAN_FRONTEND: noninteractive
    steps:
      - name: Prepare the container
        if: runner.os == 'Linux'
        run: |
          apt-get update
          apt-get install -y binutils ca-certificates git libreadline8 libsqlite3-0 xauth xvfb
          # The runner's own store of Pythons needs the runner's newer C library.
          echo AGENT_TOOLSDIRECTORY=/opt/tools >> "$GITHUB_ENV"

      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"

      - name: Provide NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - name: Build
        run: python packaging/bootstrap.py bundle

      - name: Install and try the .deb
        if: runner.os == 'Linux'
        run: |
          apt-get install -y ./dist/hydroapp_*.deb
          xvfb-run -a -s "-screen 0 1366x768x24" python packaging/smoke.py /usr/bin/hydroapp --keep build/smoke

      - name: Try the Windows installer
        if: runner.os == 'Windows'
        run: python packaging/check_installer.py --keep build/smoke

      - name: Try the macOS app
        if: runner.os == 'macOS'
        run: python packaging/smoke.py --keep build/smoke

      - uses: actions/upload-artifact@v4
        with:
          name: hydroapp-${{ runner.os }}
          path: |
            dist/hydroapp-*
            dist/hydroapp_*.deb
          if-no-files-found: error
          compression-level: 0

      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: smoke-${{ runner.os }}
          path: build/smoke

  newer-linux:
    needs: bundle
    if: ${{ !cancelled() }}
    strategy:
      fail-fast: false
      matrix:
        container: ["debian:12", "ubuntu:24.04"]
    runs-on: ubuntu-24.04
    container: ${{ matrix.container }}
    timeout-minutes: 20
    env:
      DEBIAN_FRONTEND: noninteractive
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          name: hydroapp-Linux
          path: dist
      - name: Install and try the .deb
        run: |
          apt-get update
          apt-get install -y python3 xauth xvfb ./dist/hydroapp_*.deb
          xvfb-run -a -s "-screen 0 1366x768x24" python3 packaging/smoke.py /usr/bin/hydroapp
