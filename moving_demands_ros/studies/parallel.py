"""Runs independent simulations on this machine's cores or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.optional import optional

_Result = TypeVar("_Result")
_CONNECT_TIMEOUT = 5.0  # s
_WORKER_TIMEOUT = 60.0  # s


@dataclass(frozen=True)
class Workers:
    """Where tasks run: in `jobs` local processes (None: one a core), or on a Dask `scheduler`."""

    jobs: int | None = None
    scheduler: str | None = None

    def map(
        self, function: Callable[..., _Result], tasks: Iterable[tuple[Any, ...]], label: str = ""
    ) -> list[_Result]:
        """`function(*task)` for each task, in order. A terminal shows progress under `label`.

        The first error in a task is raised here, and the tasks left are dropped.
        """
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import track

        tasks = list(tasks)
        if not tasks:
            return []
        results = (self._on_cluster if self.scheduler else self._here)(function, tasks)
        console = Console(stderr=True)
        quiet = not console.is_terminal
        return list(
            track(
                results, escape(label), len(tasks), console=console, transient=True, disable=quiet
            )
        )

    def check(self) -> None:
        """Refuse a scheduler that does not answer, before any results are written."""
        if self.scheduler:
            self._connect().close()

    def _here(
        self, function: Callable[..., _Result], tasks: list[tuple[Any, ...]]
    ) -> Iterator[_Result]:
        from joblib import Parallel, cpu_count, delayed

        jobs = min(self.jobs or cpu_count(), len(tasks))
        yield from Parallel(jobs, return_as="generator")(delayed(function)(*t) for t in tasks)

    def _on_cluster(
        self, function: Callable[..., _Result], tasks: list[tuple[Any, ...]]
    ) -> Iterator[_Result]:
        # Dask is asked directly: before 1.4, joblib cannot hand its results over one by one.
        with self._connect() as client:
            try:
                client.wait_for_workers(1, timeout=_WORKER_TIMEOUT)
            except TimeoutError:
                raise InputError(f"--scheduler {self.scheduler}: it has no workers.") from None
            futures = [client.submit(function, *task, pure=False) for task in tasks]
            yield from (future.result() for future in futures)

    def _connect(self) -> Any:
        client = optional("distributed", "cluster").Client
        try:
            return client(self.scheduler, timeout=_CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {self.scheduler}: cannot connect. {error}") from None
