# Add this to .gitlab-ci.yml. CHAMBERLAIN_IMAGE names an image of yours that has git and chamberlain.
chamberlain:
  image: $CHAMBERLAIN_IMAGE
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  variables:
    GIT_DEPTH: "0"
  script:
    # In a fork's own pipeline, `origin` and its branches are the author's.
    - |
      if [ "$CI_PROJECT_ID" != "$CI_MERGE_REQUEST_PROJECT_ID" ]; then
        echo "error: a maintainer must run this pipeline in the parent project" >&2
        exit 2
      fi
    # The full name, since a tag called origin/main would win over the short one.
    - base="refs/remotes/origin/$CI_MERGE_REQUEST_TARGET_BRANCH_NAME"
    - git fetch --no-tags origin "+refs/heads/$CI_MERGE_REQUEST_TARGET_BRANCH_NAME:$base"
    - chamberlain verify --base "$base"
