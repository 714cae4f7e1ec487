#!/usr/bin/env python3
"""A transport that puts each timer's data in an SQLite table, once however often it is delivered.

belfry run --transport sqlite.py --transports:sqlite:file=inbox.db
"callback": {"transport": "sqlite", "method": "insert", "uri": "orders"}
"""

import json
import sqlite3
import sys
from typing import Any


def say(**answer: Any) -> None:
    print(json.dumps(answer), flush=True)


start = json.loads(sys.stdin.readline())
db = sqlite3.connect(start["settings"].get("file", "inbox.db"), isolation_level=None)
db.execute("CREATE TABLE IF NOT EXISTS inbox (delivery TEXT PRIMARY KEY, topic TEXT, data TEXT)")
say(protocol=1)

for line in sys.stdin:
    call = json.loads(line)
    row = (call["id"], call["uri"], json.dumps(call["data"]))
    try:
        db.execute("INSERT OR IGNORE INTO inbox VALUES (?, ?, ?)", row)
        say(seq=call["seq"], outcome="delivered")
    except sqlite3.Error as error:
        say(seq=call["seq"], outcome="retry", reason=str(error))
