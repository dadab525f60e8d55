"""A block's own thread, which its `stop` can wait for."""

import threading
from collections.abc import Callable


class Worker:
    """Runs one function at a time in a thread, and hands its exception to `on_failure`.

    `Thread.join` would leave the calling GNU Radio thread on record in `threading` for good.
    """

    def __init__(self, name: str, on_failure: Callable[[Exception], None]) -> None:
        self._on_failure = on_failure
        self._name = name
        self._running = threading.Lock()

    def start(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except Exception as error:
                self._on_failure(error)
            finally:
                self._running.release()

        self._running.acquire()
        threading.Thread(target=run, name=self._name, daemon=True).start()

    def wait(self) -> None:
        """Return once the work has ended, or at once if none was started."""
        with self._running:
            pass
