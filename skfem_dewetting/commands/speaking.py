"""The program's name, its exit statuses, and its messages."""

import sys

PROGRAM = "skfem-dewetting"
RUN_FAILED, BAD_INPUT = 1, 2


def say(message: str) -> None:
    print(f"{PROGRAM}: {' '.join(message.splitlines())}", file=sys.stderr)
