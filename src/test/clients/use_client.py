"""Uses the generated Python client on the node at the given URL, and prints what it sees."""

import sys

from openapi_client import (
    ApiClient,
    BulkTimer,
    Callback,
    Configuration,
    DefaultApi,
    Retry,
    TimerFields,
)


def main(url: str, uri: str) -> None:
    api = DefaultApi(ApiClient(Configuration(host=url)))
    prefer = "return=representation, handling=strict"
    callback = Callback(transport="http", method="post", uri=uri)
    once = TimerFields(
        timeout=3_600_000,
        data={"order": "seven"},
        tags=["python"],
        retry=Retry(attempts=2),
        callback=callback,
    )

    timer_id = api.create_timer(prefer, once).id
    timer = api.get_timer(timer_id)
    print("read", timer.state, timer.data["order"])
    print("retry", timer.retry.attempts, timer.retry.initial)
    series = TimerFields(every="90m", data="text", tags=["python"], callback=callback)
    api.replace_timer(prefer, "python", series, upsert=True)
    print("patched", api.patch_timer(prefer, "python", {"data": "new"}).data)
    print("listed", len(api.list_timers(tag="python").timers))
    slow = Callback(transport="http", method="post", uri=uri, timeout="5m")
    declared = BulkTimer(
        id="python-report",
        every="90m",
        start="2090-01-02T09:00Z",
        until="2091-01-01T00:00Z",
        count=10,
        jitter="10m",
        expires="1h",
        callback=slow,
        on_failure=callback,
    )
    for _ in range(2):
        print("declared", api.create_timers([declared], upsert=True).results[0].status)
    api.pause_timer("python-report")
    held = api.get_timer("python-report")
    print("held", str(held.paused).lower(), held.count, held.jitter, held.expires)
    print("calls", held.callback.timeout, held.on_failure.method)
    api.resume_timer("python-report")
    api.cancel_timer(timer_id)
    print("then", api.get_timer(timer_id).state)
    print("members", len(api.get_cluster().members))


main(*sys.argv[1:])
