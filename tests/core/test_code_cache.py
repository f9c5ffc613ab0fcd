import os
import subprocess
import sys

import pytest

KERNEL = (
    "from mse.core.compiled import kernel\nfrom toy.helper import scale\n@kernel\ndef f(x):\n    return x * scale()"
)
HELPER = "from mse.core.compiled import inlined\n@inlined\ndef scale():\n    return {}"


@pytest.fixture
def package(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, source in {"__init__": "", "main": KERNEL, "helper": HELPER.format(2)}.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    return tmp_path


def start(package, *arguments):
    script = f"from toy.main import f; print([f(x) for x in {arguments}], len(f.stats.cache_hits))"
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(package / "user")
    return subprocess.Popen([sys.executable, "-B", "-c", script], cwd=package, env=environment, stdout=subprocess.PIPE)


def output(package, *arguments):
    return start(package, *arguments).communicate()[0].decode().strip()


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is redirected by a variable of Linux's")
def test_code_is_kept_in_the_users_cache_when_the_package_cannot_hold_it(package):
    (package / "toy" / "__pycache__").write_text("a file in the way, which stops even root")
    assert [output(package, 1) for _ in range(2)] == ["[2] 0", "[2] 1"]
    assert list((package / "user").rglob("*.nbc"))
