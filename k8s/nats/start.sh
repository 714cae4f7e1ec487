#!/bin/sh
# Starts a NATS server, with all that follows from the pod's name, volume, limit and Secret.
set -eu

# NATS parses a variable as configuration, and would read a bare 12e4... as a number.
USERS="{user: \"${CLIENT_USER:-belfry}\", password: \"$CLIENT_PASSWORD\"}"
if [ -n "${OTHER_CLIENT_USER:-}" ]; then
  USERS="$USERS, {user: \"$OTHER_CLIENT_USER\", password: \"$OTHER_CLIENT_PASSWORD\"}"
fi
USERS="[$USERS]"

# A Secret that was made for Belfry 1.0 has one password for clients and routes.
ROUTE_PASSWORD=${ROUTE_PASSWORD:-$CLIENT_PASSWORD}
QUOTED_ROUTE_PASSWORD="\"$ROUTE_PASSWORD\""

# A server accepts one password on its routes, but may dial with two. One direction is enough for a
# route, so servers with the old and the new password stay connected. Each dials the first three and
# all before itself, which connects any number of them.
ROUTES=
peer=0
while [ "$peer" -lt 3 ] || [ "$peer" -lt "${POD_NAME##*-}" ]; do
  for password in "$ROUTE_PASSWORD" ${OTHER_ROUTE_PASSWORD:+"$OTHER_ROUTE_PASSWORD"}; do
    ROUTES="${ROUTES:+$ROUTES, }\"nats://route:$password@belfry-nats-$peer.belfry-nats:6222\""
  done
  peer=$((peer + 1))
done
ROUTES="[$ROUTES]"

# A tenth stays free, so that a full store is a refusal and not a full disk. Likewise for memory.
volume_kib=$(df -Pk /data | awk 'NR == 2 { print $2 }')
MAX_FILE_STORE=$((volume_kib * 1024 * 9 / 10))
GOMEMLIMIT=$((MEMORY_LIMIT_MIB * 9 / 10))MiB

export USERS QUOTED_ROUTE_PASSWORD ROUTES MAX_FILE_STORE GOMEMLIMIT
exec nats-server --config /etc/nats/nats.conf
