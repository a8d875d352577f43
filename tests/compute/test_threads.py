from threadpoolctl import threadpool_info, threadpool_limits

from admmimage.compute import serial_blas


def blas_threads():
    return [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]


def test_blas_gets_its_threads_back_when_the_last_task_ends():
    with serial_blas():  # which loads every library that it limits
        pass
    with threadpool_limits(2, "blas"):
        before, first, second = blas_threads(), serial_blas(), serial_blas()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert max(blas_threads()) == 1 < max(before)
        second.__exit__(None, None, None)
        assert blas_threads() == before
