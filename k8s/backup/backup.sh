#!/bin/sh
# Exports the timers and deletes old exports. With RESTORE, imports that file or the "latest" one.
set -eu
cd /backup

BELFRY_TOKEN=$(echo "$TOKENS" | tr ',' '\n' | awk 'NF { print $1; exit }')
export BELFRY_TOKEN
set --
[ ! -s /etc/belfry-tls/ca.crt ] || set -- --cacert /etc/belfry-tls/ca.crt

if [ "${RESTORE:-}" = latest ]; then
  for RESTORE in timers-*.jsonl; do :; done
fi
if [ -n "${RESTORE:-}" ]; then
  exec /opt/belfry/bin/belfry import "$RESTORE" "$@"
fi

file=timers-$(date -u +%Y%m%dT%H%M%SZ).jsonl
/opt/belfry/bin/belfry export "$file" "$@"
echo "Wrote $file"
# Only after a success, so that the last good export always stays.
find . -maxdepth 1 -type f \( -name 'timers-*.jsonl' -o -name '*.partial' -o -name '*.incomplete' \) -mtime "+$KEEP_DAYS" -delete
