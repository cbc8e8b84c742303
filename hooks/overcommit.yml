# Add this to .overcommit.yml, copy overcommit.rb to .git-hooks/pre_commit/chamberlain.rb,
# then run `overcommit --sign && overcommit --sign pre-commit`.
PreCommit:
  Chamberlain:
    enabled: true
    description: Check the settings
    required_executable: chamberlain
    flags: [verify, --staged]
    requires_files: false
