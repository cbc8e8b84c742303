#!/usr/bin/env bash
# Builds the Action's own source. `plan` names the cache entry; `build` fills it, unless it was restored.
set -euo pipefail
source_folder=$(cd "$GITHUB_ACTION_PATH" && pwd)
# shellcheck source=hooks/action/runner.sh
source "$source_folder/hooks/action/runner.sh"

# Cargo and rustup take their configuration from the current folder, and the checkout's is the author's.
cd "$scratch"
unset CARGO_BUILD_TARGET
if is_in_workspace "$(posix_path "${CARGO_HOME:-/}")"; then export CARGO_HOME=$scratch/cargo; fi

source_digest() (
  cd "$source_folder"
  find Cargo.toml Cargo.lock src hooks -type f | LC_ALL=C sort >"$scratch/sources"
  { cat "$scratch/sources" && git hash-object --no-filters --stdin-paths <"$scratch/sources"; } | git hash-object --stdin
)

name=chamberlain-$RUNNER_OS-$RUNNER_ARCH-${ImageOS:-own}-$(source_digest)
program=chamberlain
if [[ $RUNNER_OS == Windows ]]; then program+=.exe; fi

plan() {
  echo "folder=$RUNNER_TEMP/$name"
  # A run looks first in the cache of its own branch or pull request, where the author's code can
  # leave a binary that passes everything. Only the default branch's is out of an author's reach.
  if [[ $GITHUB_REF == "refs/heads/$(event .repository.default_branch)" ]]; then echo "cache-key=$name"; fi
}

build() {
  needs cargo "install Rust in an earlier step, or name a chamberlain with the input \`binary\`"
  # Link-time optimisation would add more to the build than it takes off one check.
  CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
    cargo build --release --locked --manifest-path "$source_folder/Cargo.toml" --target-dir "$scratch/target" >&2 ||
    fail "cargo could not build chamberlain; the log has its output" \
      "install the Rust version that it asks for in an earlier step, or name a chamberlain with the input \`binary\`"
  mkdir -p "$temp/$name"
  mv "$scratch/target/release/$program" "$temp/$name/"
}

if [[ $1 == plan ]]; then
  plan >>"$GITHUB_OUTPUT"
else
  [[ -x $temp/$name/$program ]] || build
  echo "binary=$temp/$name/$program" >>"$GITHUB_OUTPUT"
fi
