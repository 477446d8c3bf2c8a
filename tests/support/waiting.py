import time


def wait_until(condition, seconds=60.0):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            code = condition.__code__
            raise TimeoutError(f"{code.co_filename}:{code.co_firstlineno}: not within {seconds} s")
        time.sleep(0.02)
    return value
