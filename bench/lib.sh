# shellcheck shell=bash
# What every benchmark needs. Source it first:
#
#   source "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"
#
# It sets ROOT (the checkout), SCRATCH (a folder that is removed on exit) and PYTHON (Debian's,
# which sees Debian's python3-* packages). A script that sets its own EXIT trap calls remove_scratch.
set -euo pipefail
export LC_ALL=C.UTF-8 PYTHONDONTWRITEBYTECODE=1

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
SCRATCH=$(mktemp -d "${TMPDIR:-/tmp}/supercut-bench.XXXXXX")
export PYTHON=/usr/bin/python3 PYTHONPATH=$ROOT/bench

remove_scratch() { rm -rf "$SCRATCH"; }
trap remove_scratch EXIT

die() {
	echo "bench: $*" >&2
	exit 1
}

# need_data PATH... checks that each path exists under SUPERCUT_DATA, and makes that absolute.
need_data() {
	[[ -n ${SUPERCUT_DATA:-} ]] || die "set SUPERCUT_DATA to the folder that holds data/ and cases/"
	local path
	for path in "$@"; do
		[[ -e $SUPERCUT_DATA/$path ]] || die "$SUPERCUT_DATA/$path does not exist"
	done
	SUPERCUT_DATA=$(cd "$SUPERCUT_DATA" && pwd)
}

# need_packages NAME... installs those of the Debian packages that are missing.
need_packages() {
	command -v dpkg-query >/dev/null || die "this benchmark needs Debian or Ubuntu, for: $*"
	local name missing=() as_root=()
	for name in "$@"; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
	done
	((${#missing[@]} > 0)) || return 0
	((EUID == 0)) || as_root=(sudo)
	echo "bench: installing ${missing[*]}" >&2
	"${as_root[@]}" apt-get update -qq >&2
	"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}

# build_go PACKAGE... builds commands, such as ./cmd/coordinator, into SCRATCH.
build_go() {
	(cd "$ROOT" && go build -o "$SCRATCH/" "$@")
}

# build_peer NAME SOURCE [FLAG...] compiles C++ with full optimisation into SCRATCH/NAME.
build_peer() {
	local name=$1
	shift
	g++ -std=c++17 -O3 -march=native -DNDEBUG -o "$SCRATCH/$name" "$@"
}

# people_features writes the `paper` features of iseg-people at 48,000 pixels to SCRATCH/strokes,
# and the same without strokes to SCRATCH/plain. PHOTOS limits the number of photos.
people_features() {
	need_data data/iseg data/splits/iseg-people.txt
	head -n "${PHOTOS:-1000}" "$SUPERCUT_DATA/data/splits/iseg-people.txt" >"$SCRATCH/photos.txt"
	"$SCRATCH/coordinator" features --data "$SUPERCUT_DATA/data/iseg" --list "$SCRATCH/photos.txt" \
		--features paper --pixels 48000 --out "$SCRATCH/strokes" --log-level error >/dev/null
	mkdir "$SCRATCH/plain"
	cp -al "$SCRATCH"/strokes/{images,masks} "$SCRATCH/plain"
}
