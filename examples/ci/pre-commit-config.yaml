# Add to .pre-commit-config.yaml. It runs the larder on your PATH against the feeds you hold.
repos:
  - repo: local
    hooks:
      - id: larder
        name: larder osv scan
        language: system
        entry: larder osv scan --offline --max-age 14d --fail-on high .
        pass_filenames: false
        always_run: true
