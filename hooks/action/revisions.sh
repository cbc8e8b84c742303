# shellcheck shell=bash
# Which commits an event is about, and a repository that holds them and nothing of the author's making.

is_commit_id() {
  [[ $1 =~ ^([0-9a-f]{40}|[0-9a-f]{64})$ ]]
}

is_zero() {
  [[ $1 =~ ^0+$ ]]
}

# Sets `base` (a full ref, a commit id, or `nothing`), `head`, and `replaces`: whether the head takes
# the base's place as it is, with no merge. An empty `base` means a plain check of the checkout.
choose_revisions() {
  base=${1#refs/remotes/} head='' replaces=false
  if is_zero "$base"; then
    base=''
  elif [[ -n $base && $base != refs/* ]] && ! is_commit_id "$base"; then
    base=refs/heads/${base#origin/}
  fi
  case $GITHUB_EVENT_NAME in
    # The branch as it is now: the event's `base.sha` may be from before a key was revoked.
    # And the event's head: under pull_request_target the checkout is the base.
    pull_request*)
      base=${base:-refs/heads/$(event .pull_request.base.ref)}
      head=$(event .pull_request.head.sha)
      ;;
    # Not `base_sha`, which may be an entry ahead in the queue that has not passed.
    merge_group)
      base=${base:-refs/heads/$(event '(.merge_group.base_ref | ltrimstr("refs/heads/"))')}
      head=$(event .merge_group.head_sha)
      ;;
    push) if [[ $(event .deleted) == true ]]; then base=''; else choose_for_push; fi ;;
    *) head=$GITHUB_SHA ;;
  esac
  [[ -n $base ]] || return 0
  is_commit_id "$head" || fail "the $GITHUB_EVENT_NAME event names no commit to check" "run the workflow again"
  [[ $base == nothing ]] || is_commit_id "$base" || git check-ref-format "$base" ||
    fail "the base \`$base\` is no branch, full ref or full commit id" "set the input \`base\` to one, such as \`main\`"
}

choose_for_push() {
  local before default
  before=$(event .before)
  default=refs/heads/$(event .repository.default_branch)
  head=$GITHUB_SHA
  if [[ -z $base ]]; then
    # What a topic branch held before is only its author's previous push.
    base=$default
    if [[ $GITHUB_REF == refs/heads/* && ${GITHUB_REF_PROTECTED:-} == true ]]; then base=$GITHUB_REF; fi
  fi
  [[ $base == "$GITHUB_REF" || $base == "$before" ]] || return 0
  replaces=true
  if ! is_zero "$before"; then
    base=${before:-unknown}
  elif [[ $GITHUB_REF == "$default" ]]; then
    base=nothing
  else
    base=$default
  fi
}

# Fetches in the checkout, which has the credentials, and moves none of its refs.
fetch() {
  local checkout=$1 remote=origin url flags=(--quiet --no-tags --no-recurse-submodules --no-auto-gc --refmap=)
  shift
  url=$(git -C "$checkout" config remote.origin.url) || true
  # A workflow may have checked out the author's fork, whose `main` is the author's too.
  [[ ${url%.git} == *[:/]"$GITHUB_REPOSITORY" ]] || remote=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY
  if [[ $(git -C "$checkout" rev-parse --is-shallow-repository) == true ]]; then flags+=(--unshallow); fi
  # A sparse or filtered checkout lacks the content of files.
  if [[ $(git -C "$checkout" config remote.origin.promisor) == true ]]; then flags+=(--refetch --no-filter); fi
  GIT_TERMINAL_PROMPT=0 git -C "$checkout" fetch "${flags[@]}" "$remote" "$@" >&2 ||
    fail "git could not fetch $* from $GITHUB_REPOSITORY; the log has its output" \
      "check that they exist. A private repository needs \`contents: read\`, and a checkout without \`persist-credentials: false\`"
}

# Enters a new repository that borrows the checkout's objects, and renames `base` to what a person
# would type. No tag or branch of the author's is there to stand in for that name.
enter_own_repository() {
  local checkout=$1 base_id='' objects format
  if [[ $base == nothing ]]; then
    fetch "$checkout" "$head"
  else
    fetch "$checkout" "$base" "$head"
    base_id=$(git -C "$checkout" rev-parse --verify 'FETCH_HEAD^{commit}')
  fi
  objects=$(git -C "$checkout" rev-parse --path-format=absolute --git-path objects)
  format=$(git -C "$checkout" rev-parse --show-object-format)
  # With no configuration there is no hook, filter or merge driver for `.gitattributes` to call.
  export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
  git init --quiet --template= --initial-branch=unborn --object-format="$format" "$scratch/repository"
  cd "$scratch/repository" || exit 2
  mkdir .git/info
  echo '* -text -ident -working-tree-encoding' >.git/info/attributes
  echo "$objects" >.git/objects/info/alternates
  case $base in
    nothing) base_id=$(commit "$(git mktree </dev/null)") && base=$base_id ;;
    refs/heads/*) base=origin/${base#refs/heads/} && git update-ref "refs/remotes/$base" "$base_id" ;;
    refs/*) git update-ref "$base" "$base_id" ;;
  esac
  # Merging would hide what a forced push takes away, so the old tip becomes a parent of the new content.
  if $replaces && ! git merge-base --is-ancestor "$base_id" "$head"; then
    head=$(commit "$head^{tree}" -p "$head" -p "$base_id")
  fi
}

commit() {
  git -c user.name=chamberlain -c user.email=chamberlain@invalid commit-tree -m 'What the push leaves' "$@"
}
