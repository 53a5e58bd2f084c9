# shellcheck shell=bash
# Sourced by every script. It moves to the root of the checkout, and knows which packages are needed.
set -euo pipefail

CALLER_DIR=$PWD
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$ROOT"

# What the library's source must compile under, with every compiler.
# shellcheck disable=SC2034
WARNINGS=(-Wall -Wextra -Wpedantic -Wconversion -Werror)

die() {
  echo "dev: $*" >&2
  exit 1
}

# A path as the user gave it, made absolute.
absolute() {
  if [[ $1 == /* ]]; then echo "$1"; else echo "$CALLER_DIR/$1"; fi
}

# Sets SCRATCH to a new folder that is removed on exit.
make_scratch() {
  SCRATCH=$(mktemp -d)
  trap 'chmod -R u+w "$SCRATCH"; rm -rf "$SCRATCH"' EXIT
}

# The project's files whose paths match a regular expression.
project_files() {
  find . \( -name .git -o -path './bazel-*' -o -path ./out -o -path ./fuzz/corpus -o -name __pycache__ \) \
    -prune -o -type f -print | sed 's|^\./||' | grep -E "$1" | sort
}

# The Debian packages of a group.
packages_of() {
  case $1 in
    build)
      echo build-essential
      # A Bazel from elsewhere is used as it is.
      if [[ $(command -v bazel || echo /usr/bin/bazel) =~ ^(/usr)?/bin/bazel$ ]]; then
        echo bazel-bootstrap bazel-rules-cc bazel-rules-java bazel-skylib
      fi
      ;;
    test) echo libgtest-dev libgmock-dev libbenchmark-dev clang libclang-rt-dev ;;
    symbols) echo llvm ;;
    peers)
      echo libmimalloc-dev libjemalloc-dev libgoogle-perftools-dev libboost-dev \
        libfoonathan-memory-dev libopensm-dev libaprutil1-dev libtalloc-dev zlib1g-dev iso-codes \
        libjansson-dev liblua5.4-dev libsqlite3-dev libplf-colony-dev libupb-dev
      ;;
    lint) echo clang-format clang-tidy shellcheck mypy ;;
    *) echo "$1" ;;
  esac
}

# Installs what is missing of some groups or packages; where it cannot, says what is needed.
need() {
  local group package wanted=() missing=() sudo=()
  for group in "$@"; do
    for package in $(packages_of "$group"); do wanted+=("$package"); done
  done
  if ! grep -qsx 'ID=debian' /etc/os-release; then
    echo "dev: this is not Debian, so nothing is installed. Needed, by their Debian names: ${wanted[*]}" >&2
    [[ $1 != build ]] || command -v bazel >/dev/null || die "install Bazel, then try again"
    return
  fi
  for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "dev: installing the missing packages: ${missing[*]}" >&2
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "there is no sudo. As root, run: apt-get install ${missing[*]}"
    sudo=(sudo)
  fi
  # One unreachable source must not stop the others from being used.
  "${sudo[@]}" apt-get update -qq >&2 || true
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    "${missing[@]}" >&2
}

# Sets INCLUDES, for compiling without Bazel. The links give headers their "tarn/" paths.
make_includes() {
  mkdir -p out/include/native out/include/cxx/tarn
  ln -sfn "$ROOT" out/include/native/tarn
  ln -sfn "$ROOT/compat/cxx" out/include/cxx/tarn/compat
  INCLUDES=("-I$ROOT" "-I$ROOT/out/include/native" "-I$ROOT/out/include/cxx")
  local folder
  for folder in "$ROOT"/compat/{brender,complib,libmba,pjlib}/include "$ROOT"/compat/*/*/include; do INCLUDES+=("-I$folder"); done
}

# Builds bazel-bin/dist/tarn.tar.gz. Bazel's compilers take their folder to be /proc/self/cwd, so the
# debug information names no real one.
build_tarball() {
  need build python3
  bazel build -c opt --copt=-g --copt=-fdebug-prefix-map=/proc/self/cwd=. //dist:tarball >&2
}

library_sources() {
  project_files '^(arena|compat|factory|internal|pools)/.*\.c$|^testing/fault_policy\.c$'
}

# code_block LANGUAGE PAGE: the page's first block in that language.
code_block() {
  awk -v fence="\`\`\`$1" '$0 == fence { inside = 1; next } inside && /^```/ { exit } inside' "$2" | grep '' ||
    die "$2 has no block of $1"
}

fuzzers() {
  (cd fuzz/corpus && printf '%s\n' *)
}

# Sets BUILDIFIER. Debian does not package it, so it comes from npm unless it is on the PATH.
need_buildifier() {
  BUILDIFIER=$(command -v buildifier || echo "$ROOT/out/npm/node_modules/.bin/buildifier")
  [[ ! -x $BUILDIFIER ]] || return 0
  command -v npm >/dev/null || need npm
  npm install --silent --prefix out/npm @bazel/buildifier@8.2.1 >&2
}
