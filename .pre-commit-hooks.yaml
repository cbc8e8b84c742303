# Both read the index themselves, so they take no file names and also run for a commit that only deletes.
# Without `verbose`, pre-commit would hide the warnings of a hook that passes.
- id: chamberlain
  name: chamberlain
  description: Refuse plaintext secrets in staged settings, and warn of missing approvals. Built with cargo.
  entry: chamberlain verify --staged
  language: rust
  pass_filenames: false
  always_run: true
  verbose: true
  stages: [pre-commit]
  minimum_pre_commit_version: 3.2.0

- id: chamberlain-system
  name: chamberlain
  description: The same check, by the chamberlain on PATH.
  entry: chamberlain verify --staged
  language: system
  pass_filenames: false
  always_run: true
  verbose: true
  stages: [pre-commit]
  minimum_pre_commit_version: 3.2.0
