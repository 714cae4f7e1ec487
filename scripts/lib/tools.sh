# Finds or fetches the outside programs that the tests and benchmarks use. Sourced, from the
# project's root. Nothing here needs root, and nothing is written outside target/tools.
#
# A program is looked for as the tests look for it: in its variable (nats-server in NATS_SERVER),
# on the PATH, then in target/tools/bin.

# To add a program, add a line: its name, debian or conda-forge, and the package that holds it.
# Of several packages, the first that works is taken. A conda-forge package may name a version,
# as in mongodb=8. A Java program has the source maven, and a folder with its pom.xml and java.args.
# One that comes in the same package as another has the source with, and the name of that other.
# A Python with libraries has the source conda-python, and their conda-forge packages, with commas.
PROGRAMS='
cassandra-jvm   maven        src/test/cassandra
chromium        debian       chromium
etcd            conda-forge  etcd
ip              debian       iproute2
kube-apiserver  conda-forge  kubernetes-server
kube-controller-manager  with  kube-apiserver
kubectl         debian       kubernetes-client kubectl
mongod          conda-forge  mongodb=8
nats-server     debian       nats-server
nats-server-newest  debian-suite  unstable/nats-server testing/nats-server
nginx           debian       nginx
openapi-generator-jvm  maven  src/test/clients
openssl         debian       openssl
promtool        debian       promtool prometheus
python-for-clients  conda-python  python=3.12,pydantic,urllib3,python-dateutil
redis-server    debian       redis-server
tinyproxy       debian       tinyproxy-bin
strace          debian       strace
'

# Only scripts/bench needs these.
BENCH_PROGRAMS='
db-scheduler-jvm  maven        src/test/db-scheduler
initdb            conda-forge  postgresql
'

TOOLS=$PWD/target/tools

all_tools() {
  awk 'NF { print $1 }' <<<"$PROGRAMS"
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

# unpack_debian PACKAGE FOLDER: the package, and those of its dependencies that the system lacks.
unpack_debian() {
  rm -rf "$TOOLS/apt/cache/archives"
  mkdir -p "$2" "$TOOLS"/apt/{lists/partial,cache/archives/partial}
  if [ -z "${apt_lists_are_fresh:-}" ]; then
    # One unreachable third-party source fails the update, and must not stop us.
    private_apt apt-get update || true
    apt_lists_are_fresh=yes
  fi
  private_apt apt-get install --yes --download-only --no-install-recommends "$1" || return
  local archive
  for archive in "$TOOLS"/apt/cache/archives/*.deb; do
    dpkg-deb --extract "$archive" "$2" && rm "$archive" || return
  done
}

# unpack_debian_suite SUITE/PACKAGE FOLDER: one program from another suite of the system's Debian
# mirror, without its dependencies. It is renamed after the folder, and must run on this system.
unpack_debian_suite() {
  local mirror state=$2/apt
  mirror=$(private_apt apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m 1 '/debian/$') || return
  mkdir -p "$state"/lists/partial "$2/bin"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror ${1%/*} main" >"$state/sources.list"
  local only=(-o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=-
    -o Dir::State::Lists="$state/lists" -o Dir::Cache="$state")
  private_apt apt-get "${only[@]}" update && (cd "$state" && private_apt apt-get "${only[@]}" download "${1#*/}") &&
    dpkg-deb --extract "$state"/*.deb "$2" && rm -r "$state" &&
    mv "$2"/usr/*bin/"${1#*/}" "$2/bin/${2##*/}" && "$2/bin/${2##*/}" --version
}

# unpack_conda PACKAGE FOLDER: an environment of its own, from a cache that is not kept.
unpack_conda() {
  local settings cache=$TOOLS/conda
  rm -rf "$cache"
  # micromamba keeps records in the home folder. It gets another, with the user's mirrors in it.
  mkdir -p "$cache"
  for settings in .condarc .mambarc; do
    [ ! -f ~/$settings ] || ln -s ~/$settings "$cache"
  done
  HOME=$cache XDG_CACHE_HOME=$cache CONDA_PKGS_DIRS=$cache/pkgs \
    micromamba create --yes --root-prefix "$cache" --prefix "$2" \
    --override-channels --channel conda-forge ${1//,/ } || return
  rm -rf "$cache"
}

# unpack_conda_python PACKAGES FOLDER: the same, with its Python named after the folder.
unpack_conda_python() {
  unpack_conda "$1" "$2" && ln -s python3 "$2/bin/${2##*/}"
}

# unpack_maven PROJECT FOLDER: the project's dependencies, which stay off the tests' own class path,
# and a program that runs them. Its arguments are options for the JVM.
unpack_maven() {
  mkdir -p "$2/bin" && cp "$1/pom.xml" "$1/java.args" "$2" &&
    mvn --quiet --batch-mode --file "$2/pom.xml" dependency:copy-dependencies \
      -DincludeScope=runtime -DoutputDirectory="$2/lib" || return
  cat >"$2/bin/${2##*/}" <<PROGRAM && chmod +x "$2/bin/${2##*/}"
#!/bin/sh
exec "\${JAVA_HOME:+\$JAVA_HOME/bin/}java" "\$@" -cp "$2/lib/*" "@$2/java.args"
PROGRAM
}

# wrap_tool NAME FOLDER: writes target/tools/bin/NAME, which runs the unpacked program on the
# unpacked libraries. Only this file makes a program count as fetched, so it comes last, by a rename.
wrap_tool() {
  local place libraries="$2/usr/lib/$(uname -m)-linux-gnu"
  for place in "usr/lib/$1" usr/bin usr/sbin bin; do
    [ -f "$2/$place/$1" ] || continue
    cat >"$2/wrapper" <<WRAPPER || return
#!/bin/sh
LD_LIBRARY_PATH="$libraries:$libraries/pulseaudio" exec "$2/$place/$1" "\$@"
WRAPPER
    chmod +x "$2/wrapper" && mv "$2/wrapper" "$TOOLS/bin/$1"
    return
  done
  echo "The package holds no program called $1."
  return 1
}

# Each program has a folder of its own, so a fetch that is cut short damages no other.
fetch_tool() {
  local source packages package fetcher unpack folder=$TOOLS/packages/$1
  read -r _ source packages <<<"$(awk -v name="$1" '$1 == name' <<<"$PROGRAMS$BENCH_PROGRAMS")"
  case $source in
    debian) fetcher=apt-get unpack=unpack_debian ;;
    debian-suite) fetcher=apt-get unpack=unpack_debian_suite ;;
    conda-forge) fetcher=micromamba unpack=unpack_conda ;;
    conda-python) fetcher=micromamba unpack=unpack_conda_python ;;
    maven) fetcher=mvn unpack=unpack_maven ;;
    with)
      { [ -x "$TOOLS/bin/$packages" ] || fetch_tool "$packages"; } &&
        wrap_tool "$1" "$TOOLS/packages/$packages" >&2
      return
      ;;
    *)
      echo "scripts/lib/tools.sh names no source for $1." >&2
      return 1
      ;;
  esac
  if ! command -v $fetcher >/dev/null; then
    echo "$1 is fetched from $source with $fetcher, which is not installed." >&2
    return 1
  fi
  echo "Fetching $1 into target/tools" >&2
  mkdir -p "$TOOLS"/{bin,packages}
  : >"$folder.log"
  for package in $packages; do
    rm -rf "$folder"
    { $unpack "$package" "$folder" && wrap_tool "$1" "$folder"; } >>"$folder.log" 2>&1 && return
  done
  cat "$folder.log" >&2
  return 1
}

# Makes every named program available. Fails, having said what to do, if one is not.
need_tools() {
  local tool status=0
  for tool in "$@"; do
    has_tool "$tool" || fetch_tool "$tool" || {
      echo "$tool is missing: put it on the PATH, or set $(variable_of "$tool") to its path." >&2
      status=1
    }
  done
  return $status
}

# Installs the packages of src/test/npm into target/tools/node_modules, whole or not at all.
need_npm_packages() {
  if ! command -v npm >/dev/null; then
    echo "npm is missing: install Node.js 20 or later, from https://nodejs.org." >&2
    return 1
  fi
  cmp -s src/test/npm/package-lock.json "$TOOLS/node_modules/.installed" && return
  echo "Fetching npm packages into target/tools" >&2
  local staging=$TOOLS/npm
  rm -rf "$staging" && mkdir -p "$staging" &&
    cp src/test/npm/package.json src/test/npm/package-lock.json "$staging" &&
    (cd "$staging" && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error >&2) &&
    cp src/test/npm/package-lock.json "$staging/node_modules/.installed" || return
  [ ! -d "$TOOLS/node_modules" ] || mv "$TOOLS/node_modules" "$staging/outdated"
  mv "$staging/node_modules" "$TOOLS" && rm -rf "$staging"
}
