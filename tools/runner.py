"""Run a notebook in a process of its own, without the cost of starting a kernel.

A server imports the third-party libraries once, and never smnb. Each notebook runs in a fork of that server,
in an IPython shell that formats every output and draws every figure as Jupyter would.
"""

import contextlib
import multiprocessing
import os
import traceback
import warnings
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from tools.book import read_cells


def _shell(faults: list[str]) -> Any:
    "A shell that adds every exception to `faults`, even one that IPython would only print, as from a callback."
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    class Shell(InteractiveShell):
        def enable_gui(self, gui: Any = None) -> None:
            "Inline figures need no event loop."

        def showtraceback(self, exc_tuple: Any = None, *args: Any, **options: Any) -> None:
            faults.append("".join(traceback.format_exception(*self._get_exc_info(exc_tuple))))

        def showsyntaxerror(self, *args: Any, **options: Any) -> None:
            faults.append(traceback.format_exc())

    shell: Any = Shell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.display_formatter.active_types = shell.display_formatter.format_types
    shell.enable_matplotlib("inline")
    return shell


def _run_cells(path: Path) -> str:
    faults: list[str] = []

    def note(message: Any, category: type[Warning], filename: str, lineno: int, *rest: Any) -> None:
        if issubclass(category, UserWarning | RuntimeWarning):  # SmnbWarning is a UserWarning
            faults.append(f"Unexpected {category.__name__} at {filename}:{lineno}: {message}")

    shell = _shell(faults)
    warnings.showwarning = note  # type: ignore[assignment]
    for category in (UserWarning, RuntimeWarning):
        warnings.simplefilter("always", category)
    for number, cell in enumerate(read_cells(path), 1):
        if cell.kind == "code":
            result = shell.run_cell(cell.source, store_history=True)
            if faults or not result.success:
                fault = "\n".join(dict.fromkeys(faults)) or repr(result)
                return f"Cell {number} of {path.name} failed.\n\n{cell.source}\n\n{fault}"
    return ""


def _child(path: Path, answer: Connection) -> None:
    os.chdir(path.parent)
    with open(os.devnull, "w", encoding="utf-8") as nowhere, contextlib.redirect_stdout(nowhere):
        answer.send(_run_cells(path))


def run_notebook(path: Path, seconds: float = 600) -> str:
    "Run the notebook in its own folder. Return what went wrong, or an empty string."
    context: Any = multiprocessing.get_context("spawn")
    if "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tools.preload", "tools.runner"])
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(path, theirs))
    process.start()
    theirs.close()
    try:
        fault = ours.recv() if ours.poll(seconds) else f"{path.name} did not finish in {seconds:g} seconds."
        process.join(1)
        return fault
    except EOFError:
        process.join()
        return f"The process that ran {path.name} died with exit code {process.exitcode}."
    finally:
        process.kill()
        process.join()
        ours.close()
