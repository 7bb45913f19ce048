"""Fit a batch in pieces: on threads, or on one of sktime's backends."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import joblib
import numpy as np
from sktime.utils.parallel import parallelize

from ..core._batch import Batch, Data, Ints, offsets_of
from ..core._methods.base import Method
from ..core._results import Status
from ..core._stacks import put_into_blank, take

_PIECE = 50_000  # steps: a fraction of a second, and temporaries that fit the cache
_TERMS_A_STEP = 8  # so many terms of a regression take as much memory as a step without any
_SHARDS_PER_CPU = 4


@dataclass(frozen=True)
class Workers:
    """Who does the fitting. No result depends on it."""

    n_jobs: int = 1
    backend: str | None = None
    backend_params: dict[str, Any] | None = None
    progress: Callable[[int], object] | None = None  # told of each finished piece's series

    def fit(self, method: Method, data: Data, held: object = None) -> object:
        """Fit every series; without a fallback, stop soon after one fails."""
        if data.batch.size == 1 and len(data.batch.values) < _PIECE and not self.progress:
            return method.model.fit(data, np.zeros(1, bool), held)
        models = method.model.blank(data.batch.size)
        sharded = self.backend not in (None, "None") and data.batch.size > 1
        results = (self._on_backend if sharded else self._on_threads)(method, data, held)
        try:
            for rows, part in results:
                put_into_blank(models, rows, part)
                if self.progress:
                    self.progress(rows.stop - rows.start)
                if not method.fallback and (method.model.status(part) >= Status.EMPTY).any():
                    break
        finally:
            results.close()
        return models

    def _on_threads(
        self, method: Method, data: Data, held: object
    ) -> Generator[tuple[slice, object], None, None]:
        stop, batch = np.zeros(1, bool), data.batch

        def fit(rows: slice) -> tuple[slice, object]:
            return rows, method.model.fit(data.part(rows), stop, held and take(held, rows))

        parts = pieces(batch, method.longest, method.terms)
        threads = 1 if self.n_jobs == 1 else joblib.effective_n_jobs(self.n_jobs)
        if _costs(batch, 0, method.terms).sum() < _PIECE:
            yield from map(fit, parts)
            return
        # Compiled code does not see Ctrl-C, so even one job leaves this thread free.
        pool = ThreadPoolExecutor(threads)
        try:
            queue = deque(pool.submit(fit, rows) for rows in islice(parts, 4 * threads))
            while queue:
                while not wait([queue[0]], timeout=0.2).done:
                    pass
                queue.extend(pool.submit(fit, rows) for rows in islice(parts, 1))
                yield queue.popleft().result()
        finally:
            stop[0] = True
            pool.shutdown(wait=False, cancel_futures=True)

    def _on_backend(
        self, method: Method, data: Data, held: object
    ) -> Generator[tuple[slice, object], None, None]:
        batch = data.batch
        jobs = max((self.backend_params or {}).get("n_jobs") or 0, joblib.cpu_count())
        size = _costs(batch, method.longest, method.terms).sum() // (_SHARDS_PER_CPU * jobs)
        parts = list(pieces(batch, method.longest, method.terms, size))
        shards = [_Shard(data.part(rows), held and take(held, rows)) for rows in parts]
        results = parallelize(
            _fit_shard,
            shards,
            meta={"method": method, "n_jobs": self.n_jobs},
            backend="dask" if self.backend == "dask_lazy" else self.backend,
            backend_params=self.backend_params,
        )
        yield from zip(parts, results, strict=True)


ONE_THREAD = Workers()


def pieces(batch: Batch, extra: int, terms: int, steps: int = _PIECE) -> Iterator[slice]:
    """Cut the batch into runs of series that take the memory of about ``steps`` steps each."""
    return pieces_of(_costs(batch, extra, terms), steps)


def pieces_of(costs: Ints, most: int) -> Iterator[slice]:
    """Cut series with these costs into runs that cost about so much each."""
    piece = offsets_of(costs)[:-1] // max(most, 1)
    cuts = [0, *(np.flatnonzero(np.diff(piece)) + 1).tolist(), len(costs)]
    return (slice(*pair) for pair in pairwise(cuts))


def _costs(batch: Batch, extra: int, terms: int) -> Ints:
    """Return the memory of each series in steps, given ``extra`` ones and a regression."""
    return batch.lengths + extra + (batch.lengths + terms) * terms // _TERMS_A_STEP


@dataclass(frozen=True)
class _Shard:
    data: Data
    held: object


def _fit_shard(shard: _Shard, meta: dict[str, Any]) -> object:
    # joblib maps large arrays read-only, for which the kernels would compile again.
    values, offsets = shard.data.batch
    data = shard.data._replace(batch=Batch(np.array(values), np.array(offsets)))
    return Workers(meta["n_jobs"]).fit(meta["method"], data, shard.held)
