import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from fem.linalg.threads import one_blas_thread, threads_for


def threads():
    return min(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")


@pytest.mark.parametrize("limit", [1, 2])
def test_only_large_work_gets_the_threads_that_the_caller_allowed(limit):
    with threadpool_limits(limit):
        allowed = threads()
        with one_blas_thread(), one_blas_thread():
            with threads_for(1e12):
                assert threads() == allowed
            with threads_for(1e3):
                assert threads() == 1
        assert threads() == allowed
