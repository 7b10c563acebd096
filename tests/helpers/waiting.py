import time


def wait_until(condition):
    """The first true value of `condition()`. The limit only ends a test that would hang."""
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value
