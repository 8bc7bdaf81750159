# Add to .gitlab-ci.yml. The CI variable LARDER_REPOSITORY is the git URL of your copy of larder.
scan:
  image: golang:1.26
  variables:
    LARDER_CACHE_DIR: $CI_PROJECT_DIR/.larder-cache
  cache:
    key: larder
    paths: [.larder-cache]
    when: always
  before_script:
    - git clone --depth 1 "$LARDER_REPOSITORY" /tmp/larder
    - CGO_ENABLED=0 go install -C /tmp/larder .
  script:
    - larder osv sync
    - larder osv scan --fail-on high --format html --output larder.html .
  artifacts:
    when: always
    paths: [larder.html]
