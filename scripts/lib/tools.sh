# Finds or fetches the outside programs that the tests and benchmarks use. Sourced, from the
# project's root. Nothing here needs root, and nothing is written outside target/tools.
#
# A program is looked for as the tests look for it: in its variable (nats-server in NATS_SERVER),
# on the PATH, then in target/tools/bin.

TOOLS=$PWD/target/tools

# Prints the Debian packages that may hold a program, best first: they differ between releases.
packages_of() {
  case $1 in
    kubectl) echo kubernetes-client kubectl ;;
    promtool) echo promtool prometheus ;;
    *) echo "$1" ;;
  esac
}

how_to_install() {
  case $1 in
    promtool) echo "brew install prometheus, or see https://prometheus.io/download/" ;;
    redis-server) echo "brew install redis, or your system's redis package" ;;
    nats-server) echo "brew install nats-server, or see https://nats.io/download/" ;;
    *) echo "brew install $1, or your system's $1 package" ;;
  esac
}

variable_of() {
  echo "$1" | tr 'a-z-' 'A-Z_'
}

has_tool() {
  [ -n "$(printenv "$(variable_of "$1")")" ] || command -v "$1" >/dev/null || [ -x "$TOOLS/bin/$1" ]
}

# Runs one of apt's commands on package lists and a cache of our own.
private_apt() {
  "$1" -qq -o Dir::State::Lists="$TOOLS/apt/lists" -o Dir::Cache="$TOOLS/apt/cache" \
    -o Debug::NoLocking=true -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "${@:2}"
}

# Unpacks a package, and those of its dependencies that the system lacks, into target/tools/root.
unpack_package() {
  private_apt apt-get install --yes --download-only --no-install-recommends "$1" >/dev/null || return
  local archive
  for archive in "$TOOLS"/apt/cache/archives/*.deb; do
    dpkg-deb --extract "$archive" "$TOOLS/root" && rm "$archive" || return
  done
}

# Writes target/tools/bin/NAME, which runs the unpacked program on the unpacked libraries.
wrap_tool() {
  local folder
  for folder in "usr/lib/$1" usr/bin usr/sbin; do
    [ -f "$TOOLS/root/$folder/$1" ] || continue
    cat >"$TOOLS/bin/$1" <<WRAPPER
#!/bin/sh
root="$TOOLS/root"
libraries="\$root/usr/lib/$(uname -m)-linux-gnu"
LD_LIBRARY_PATH="\$libraries:\$libraries/pulseaudio" exec "\$root/$folder/$1" "\$@"
WRAPPER
    chmod +x "$TOOLS/bin/$1"
    return
  done
  return 1
}

fetch_tool() {
  command -v apt-get >/dev/null || return
  echo "Fetching $1 into target/tools" >&2
  if [ -z "${apt_lists_are_fresh:-}" ]; then
    mkdir -p "$TOOLS"/{bin,root,apt/lists/partial,apt/cache/archives/partial}
    # One unreachable third-party source fails the update, and must not stop us.
    private_apt apt-get update || true
    apt_lists_are_fresh=yes
  fi
  local package
  for package in $(packages_of "$1"); do
    unpack_package "$package" 2>"$TOOLS/apt/errors" && wrap_tool "$1" && return
  done
  cat "$TOOLS/apt/errors" >&2
  return 1
}

# Makes every named program available. Fails, having said what to install, if one is not.
need_tools() {
  local tool status=0
  for tool in "$@"; do
    has_tool "$tool" || fetch_tool "$tool" || {
      echo "$tool is missing: $(how_to_install "$tool"). Or set $(variable_of "$tool") to its path." >&2
      status=1
    }
  done
  return $status
}

# Installs the packages of src/test/npm into target/tools/node_modules.
need_npm_packages() {
  if ! command -v npm >/dev/null; then
    echo "npm is missing: install Node.js 20 or later, from https://nodejs.org." >&2
    return 1
  fi
  cmp -s src/test/npm/package-lock.json "$TOOLS/node_modules/.installed" && return
  echo "Fetching npm packages into target/tools" >&2
  mkdir -p "$TOOLS"
  cp src/test/npm/package.json src/test/npm/package-lock.json "$TOOLS"
  (cd "$TOOLS" && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error >&2) &&
    cp src/test/npm/package-lock.json "$TOOLS/node_modules/.installed"
}
