# Save as .github/workflows/scan.yaml. The repository variable LARDER_REPOSITORY
# is the git URL of your copy of larder.
name: scan

on:
  pull_request:
  push:
    branches: [main]
  schedule:
    - cron: "17 5 * * *"

permissions:
  contents: read
  security-events: write

jobs:
  scan:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version: "1.26"
          cache: false
      - name: Install larder
        env:
          LARDER_REPOSITORY: ${{ vars.LARDER_REPOSITORY }}
        run: |
          git clone --depth 1 "$LARDER_REPOSITORY" "$RUNNER_TEMP/larder"
          CGO_ENABLED=0 go install -C "$RUNNER_TEMP/larder" .
      # Each run starts from the last one's feeds, so a sync fetches only what changed.
      - uses: actions/cache@v4
        with:
          path: ~/.cache/larder
          key: larder-${{ github.run_id }}
          restore-keys: larder-
      - run: larder osv sync
      - run: larder osv scan --fail-on high --format sarif --output larder.sarif .
      - uses: github/codeql-action/upload-sarif@v3
        if: ${{ !cancelled() && hashFiles('larder.sarif') != '' }}
        with:
          sarif_file: larder.sarif
