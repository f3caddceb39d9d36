import inspect
from concurrent.futures import ThreadPoolExecutor

import pytest
from exchanges import program


@pytest.fixture(scope="module")
def _library():
    pytest.importorskip("baresip", reason="needs the sip extra")
    for name in ("espeak-ng", "ffmpeg"):
        program(name)


@pytest.fixture(scope="module")
def side_by_side(request, _library):
    """Calls take real time, so a module's tests run several at once, and each is waited for.

    They can have parameters, and fixtures that last as long as the module.
    """

    def start(item):
        given = item.callspec.params if hasattr(item, "callspec") else {}
        names = inspect.signature(item.function).parameters
        values = {n: given[n] if n in given else request.getfixturevalue(n) for n in names}
        return pool.submit(item.function, **values)

    items = [item for item in request.session.items if item.path == request.path]
    with ThreadPoolExecutor(8) as pool:
        started = {}
        for item in items:
            try:
                started[item] = start(item).result
            except pytest.skip.Exception as reason:
                started[item] = lambda reason=reason: pytest.skip(reason.msg)
        yield started


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if started := pyfuncitem.funcargs.get("side_by_side"):
        started[pyfuncitem]()
        return True
    return None
