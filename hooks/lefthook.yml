# Add this to lefthook.yml, then run `lefthook install`.
pre-commit:
  commands:
    chamberlain:
      run: chamberlain verify --staged
