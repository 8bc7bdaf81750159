# Try it with: goreleaser release --snapshot --clean
version: 2
project_name: larder

before:
  hooks:
    - go run -tags manpages . manpages manpages

builds:
  - env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X github.com/larder-cli/larder/cmd.releaseVersion={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files:
      - README.md
      - docs/*
      - examples/**/*
      - manpages/*
      - completions/*larder*

nfpms:
  - formats: [deb, rpm]
    maintainer: The larder maintainers
    description: Offline-first cache and vulnerability scanner for supply-chain work
    section: devel
    contents:
      - { src: manpages/*, dst: /usr/share/man/man1/ }
      - { src: README.md, dst: /usr/share/doc/larder/README.md }
      - { src: docs/*, dst: /usr/share/doc/larder/docs/ }
      - { src: completions/larder.bash, dst: /usr/share/bash-completion/completions/larder }
      - { src: completions/larder.fish, dst: /usr/share/fish/vendor_completions.d/larder.fish }
      - { src: completions/_larder, dst: /usr/share/zsh/vendor-completions/_larder, packager: deb }
      - { src: completions/_larder, dst: /usr/share/zsh/site-functions/_larder, packager: rpm }

checksum:
  name_template: checksums.txt

snapshot:
  version_template: "{{ incpatch .Version }}-snapshot.{{ .ShortCommit }}"
