"""What the user is told when a run ends without a result."""

KEPT = "Your data and last result are unchanged."
STOPPED = "The run was cancelled."
KILLED = f"The run was killed on the server, perhaps for lack of memory. {KEPT}"
LOST = f"The server no longer knows this run: it was restarted, or the run expired. {KEPT}"
ABANDONED = f"The run was ended because this page stopped asking for it. {KEPT}"
NO_SPACE = f"The server could not store the result: its disk is full or unwritable. {KEPT}"
QUEUE_FULL = "The server is busy and its queue is full; try again in a moment."
NO_WORKER = "No worker is running, so nothing can be computed. Start one with: gravfit worker"
NO_REDIS = f"The server cannot reach Redis, or Redis is full. {KEPT}"


def over_time(limit: float) -> str:
    return f"The run was ended at the server's limit of {limit:g} s; use fewer runs or iterations."


def waiting(ahead: int) -> str:
    others = {0: "you are next", 1: "1 run is ahead of yours"}
    return f"Waiting for a free core: {others.get(ahead, f'{ahead} runs are ahead of yours')}"
