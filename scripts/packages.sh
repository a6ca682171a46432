# shellcheck shell=bash
# What `scripts/setup` and `scripts/demo` share: finding what a machine lacks, and installing it from Debian.

fail() {
  echo "$0: $1" >&2
  exit 1
}

has() {
  command -v "$1" > /dev/null
}

python_can() {
  python3 -c "$1" > /dev/null 2>&1
}

python_has_shared_library() {
  python3 crates/runtime/bridges/python/src/probe.py 2> /dev/null | grep -q 'libpython'
}

as_root() {
  if [ "$(id -u)" -eq 0 ]; then
    "$@"
  else
    has sudo || fail "installing packages takes root or sudo: $*"
    sudo "$@"
  fi
}

apt_install() {
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends "$@"
}

# Takes a function that prints the Debian package for each tool that is missing.
install_packages() {
  local list_missing=$1 packages
  mapfile -t packages < <("$list_missing")
  [ "${#packages[@]}" -gt 0 ] || return 0
  has apt-get || fail "install this system's equivalent of the Debian packages: ${packages[*]}"
  as_root apt-get update --quiet
  apt_install "${packages[@]}"
  mapfile -t packages < <("$list_missing")
  [ "${#packages[@]}" -eq 0 ] || fail "the tools on PATH still lack what these provide: ${packages[*]}"
}

# Prints the packages that are missing to build Sinter, and programs that call C and Python.
missing_basic_packages() {
  { has cc && has gcc && has c++ && has g++ && has objcopy && has readelf; } || echo build-essential
  has python3 || echo python3
  python_has_shared_library || echo libpython3-dev
}

oldest_rust() {
  sed --quiet 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml
}

is_new_enough_rust() {
  [ -n "$1" ] && printf '%s\n' "$(oldest_rust)" "$1" | sort --check=quiet --version-sort
}

has_rust() {
  has cargo && is_new_enough_rust "$(rustc --version 2> /dev/null | cut --delimiter ' ' --fields 2)"
}

# Prints the version of a package that apt would install, if there is one.
debian_version() {
  LC_ALL=C apt-cache policy "$1" | sed --quiet 's/^ *Candidate: \([0-9].*\)/\1/p'
}

# Debian's own `rustc` is too old, but it keeps a recent one for building browsers, and has rustup since version 13.
install_rust() {
  has_rust && return
  local advice
  advice="Sinter needs Rust $(oldest_rust) or later: get it from https://rustup.rs, or run 'rustup update'"
  # A Rust that someone has installed is theirs to update.
  ! rustc --version > /dev/null 2>&1 || fail "$advice"
  if ! has rustup; then
    has apt-get || fail "$advice"
    as_root apt-get update --quiet
    if is_new_enough_rust "$(debian_version rustc-web)"; then
      apt_install ca-certificates rustc-web cargo-web
    elif [ -n "$(debian_version rustup)" ]; then
      apt_install ca-certificates rustup
    fi
  fi
  if has rustup && ! has_rust; then
    rustup default stable
  fi
  has_rust || fail "$advice"
}
