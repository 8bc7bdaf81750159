#!/bin/sh
# Takes advisories and a decision across an air gap, between two caches in a
# temporary directory. It needs larder on PATH, and no network.
set -eu

examples=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

outside() { larder --cache-dir outside "$@"; }
inside() { larder --cache-dir inside --offline "$@"; }
step() { printf '\n== %s\n' "$1"; }

# exits CODE COMMAND... ends the script unless the command exits with CODE.
exits() {
	want=$1 got=0
	shift
	"$@" || got=$?
	[ "$got" = "$want" ] || {
		echo "$*: exit $got, want $want" >&2
		exit 1
	}
}

step 'Outside: sync, and decide. A copy of the example advisories stands in for OSV.'
cp -R "$examples/advisories" mirror
chmod -R u+w mirror
larder prov keygen courier
release=$(larder prov keygen release)
outside osv sync --from mirror
exits 1 outside prov eval "$examples/app" --key release.key
key=$(outside prov list | cut -f 1)

step 'Outside: export everything.'
outside cache export --output monday.bundle --sign --key courier.key

step 'Inside: without advisories a scan cannot answer, and without trust nothing is imported.'
exits 3 inside osv scan "$examples/app"
exits 4 inside cache import --input monday.bundle

step 'Inside: import, scan, and replay the decision from its evidence.'
inside cache import --input monday.bundle --trust courier.pub
exits 1 inside osv scan "$examples/app"
inside prov get "$key"
inside prov replay "$key"

step 'Outside: an advisory is published, and a delta carries it.'
cat >mirror/npm/EXAMPLE-2025-0100.json <<'JSON'
{
  "id": "EXAMPLE-2025-0100",
  "modified": "2025-04-01T09:00:00Z",
  "summary": "A flaw that was found after the first export",
  "affected": [{"package": {"ecosystem": "npm", "name": "example-template"}, "versions": ["2.3.0"]}]
}
JSON
echo '2025-04-01T09:00:00Z,EXAMPLE-2025-0100' >>mirror/npm/modified_id.csv
outside osv sync --from mirror
outside cache export --output tuesday.bundle --since monday.bundle --sign --key courier.key

step 'Inside: the delta brings the new finding and supersedes the decision. The old bundle cannot undo it.'
inside cache import --input tuesday.bundle --trust courier.pub
exits 1 inside osv scan "$examples/app" >findings.txt
grep EXAMPLE-2025-0100 findings.txt
exits 1 inside prov get "$key"
exits 2 inside cache import --input monday.bundle --trust courier.pub

step 'Outside: the release key has leaked. Revoke it, and carry that across.'
outside prov export --verikey "$key" --density lite --sign --key release.key --output old.bundle
outside prov invalidate --by signer --value "$release" --reason 'the key has leaked'
outside cache export --output wednesday.bundle --since tuesday.bundle --sign --key courier.key

step 'Inside: its decision is revoked, and its bundles are refused.'
inside cache import --input wednesday.bundle --trust courier.pub
exits 4 inside prov get "$key"
exits 4 inside prov import --input old.bundle --trust release.pub
inside prov revocations

step 'Done.'
