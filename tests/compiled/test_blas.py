import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import threadpoolctl

from reglogit.compiled import blas
from tests.browser import ROOT

pytestmark = pytest.mark.lowest

PROGRAM = """
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info, threadpool_limits
from reglogit.compiled.blas import one_thread

def limits():
    return {pool["num_threads"] for pool in threadpool_info() if pool["internal_api"] == "openblas"}

def limits_inside():
    with one_thread():
        return limits()

threadpool_limits(3)  # whatever the number of cores; threadpoolctl 3.8 now obeys this thread alone
with ThreadPoolExecutor(1) as other:
    seen = [limits_inside(), other.submit(limits_inside).result(), limits()]
    first, second = one_thread(), one_thread()  # the first to come is the first to leave
    first.__enter__()
    other.submit(second.__enter__).result()
    first.__exit__(None, None, None)
    seen.append(other.submit(limits).result())
    other.submit(second.__exit__, None, None, None).result()
print([*seen, limits()])
"""


def test_openblas_is_limited_from_any_thread_until_the_last_leaves():
    if not any(pool.get("threading_layer") == "pthreads" for pool in threadpoolctl.threadpool_info()):
        pytest.skip("BLAS is not OpenBLAS with its own threads.")
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    seen = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, cwd=ROOT, text=True)
    assert seen.strip() == "[{1}, {1}, {3}, {1}, {3}]"


def test_a_limit_like_mkls_is_set_and_put_back_on_each_thread(monkeypatch):
    local = threading.local()

    def set_local(limit):
        before, local.limit = getattr(local, "limit", 0), limit
        return before

    def inside_and_after():
        with blas.one_thread():
            inside = local.limit
        return inside, local.limit

    mkl = SimpleNamespace(internal_api="mkl", dynlib=SimpleNamespace(MKL_Set_Num_Threads_Local=set_local))
    monkeypatch.setattr(blas, "_limiters", [blas._limiter(mkl)])
    monkeypatch.setattr(blas, "_holders", [])
    set_local(4)
    with blas.one_thread(), ThreadPoolExecutor(1) as other:
        assert other.submit(inside_and_after).result() == (1, 0)
        assert inside_and_after() == (1, 1)
    assert local.limit == 4
