name: Test and build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test-and-build:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-15, ubuntu-22.04]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Name the browser for the viewer's tests
        run: |
          for chrome in "C:/Program Files/Google/Chrome/Application/chrome.exe" \
              "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"; do
            if [ -f "$chrome" ]; then echo "NDNPVAL_CHROMIUM=$chrome" >> "$GITHUB_ENV"; fi
          done
      - name: Test
        run: python run.py test --thorough
      - name: Build, and test what was built
        if: ${{ !cancelled() }}
        run: python run.py test -m build tests/installer
      - name: Build for release
        if: ${{ !cancelled() }}
        run: |
          if [ -f programme/programme.toml ]; then set -- --programme programme/programme.toml; fi
          python installer/build.py "$@"
          if [ "$RUNNER_OS" = Windows ]; then python installer/build.py --windows-kit "$@"; fi
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: ndnpval-${{ matrix.system }}
          path: dist/
