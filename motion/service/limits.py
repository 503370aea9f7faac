"""How much a client may ask of the service."""

MAX_JOB_SIZE = 32_000_000
"""Bytes, as UTF-8."""
MAX_QUEUED = 64
"""Commands that wait for their tick. Those that stop the machine do not count."""
MAX_CALLS = 64
"""Calls or writes in one request, and calls of one client that are under way."""
MAX_NODES = 1000
"""Read or browsed in one request. asyncua serves a request without a pause, and these take it some 40 ms."""
MAX_SUBSCRIPTIONS = 10
MAX_MONITORED_ITEMS = 1000
"""Both for each session."""
