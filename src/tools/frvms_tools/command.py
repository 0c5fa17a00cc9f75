"""What both commands share: exit statuses, and errors as one message."""
import importlib
import io
import os
import sys
from pathlib import Path

SUCCESS, FAILURE, BAD_INPUT, DIVERGED = 0, 1, 2, 3
PACKAGES = {"numpy": "python3-numpy", "matplotlib": "python3-matplotlib", "h5py": "python3-h5py"}


class InputError(Exception):
    """Bad input. The message says what, where, and what is allowed."""


def say(text: str, end: str = "\n") -> None:
    """Prints at once. A closed pipe or terminal must not abandon the running cases."""
    try:
        print(text, end=end, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def launch(tool: str, programs: Path) -> int:
    """Runs the module `tool`. `programs` is the folder that holds the commands."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(importlib.import_module(f"{__package__}.{tool}").main(sys.argv[1:], programs))
    except InputError as error:
        status, message = BAD_INPUT, str(error)
    except ModuleNotFoundError as error:
        status, message = FAILURE, f"{error}; install {PACKAGES.get(error.name or '', 'it')}"
    except OSError as error:
        status, message = FAILURE, f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        status, message = FAILURE, "interrupted"
    except Exception as error:
        if os.environ.get("FRVMS_TRACEBACK"):
            raise
        status, message = FAILURE, f"{type(error).__name__}: {error} (FRVMS_TRACEBACK=1 shows where)"
    print(f"frvms-{tool}: {message}", file=sys.stderr)
    return status
