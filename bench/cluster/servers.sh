# shellcheck shell=bash
# need_servers puts redis-server and versitygw on the PATH. Source ../lib.sh first.
need_servers() {
	local tools=${XDG_CACHE_HOME:-$HOME/.cache}/supercut-ci/bin
	need_packages redis-server
	PATH=$PATH:$tools
	command -v versitygw >/dev/null || GOBIN=$tools CGO_ENABLED=0 go install github.com/versity/versitygw/cmd/versitygw@v1.8.0
}
