import subprocess
import sys

from tests.core.test_code_cache import HELPER, output, start
from tests.core.test_code_cache import package as package


def test_racing_jobs_damaged_files_and_edited_helpers_never_give_the_wrong_code(package):
    racing = [start(package, argument) for argument in (1, 1.5, 1j)]
    assert [job.communicate()[0].split()[0] for job in racing] == [b"[2]", b"[3.0]", b"[2j]"]
    damaged = next((package / "toy" / "__pycache__").glob("*.nbc"))
    damaged.write_bytes(damaged.read_bytes()[:500])
    assert output(package, 1, 1.5, 1j) == "[2, 3.0, 2j] 2"
    (package / "toy" / "helper.py").write_text(HELPER.format(3))
    assert output(package, 1) == "[3] 0"


def test_a_numba_with_another_cache_inside_still_compiles(package):
    changed = "from numba.core.caching import Cache; del Cache._index_key\n"
    (package / "toy" / "__init__.py").write_text(changed)
    assert [output(package, 1) for _ in range(2)] == ["[2] 0", "[2] 0"]


def test_a_users_cached_kernel_follows_the_files_that_it_imports(tmp_path):
    rule = "import numba\nfrom helper import SCALE\n@numba.njit(cache=True)\ndef f(x):\n    return x * SCALE"
    (tmp_path / "rule.py").write_text(rule)
    script = (
        "from pathlib import Path; from mse.core.user_code import UserCode; code = UserCode.read(Path('rule.py'))\n"
        "import sys; sys.argv[1:] and Path('rule.py').unlink()\n"
        "f = code.attribute('f'); print(f(1), len(f.stats.cache_hits))"
    )

    def result(scale, *without_the_file):
        (tmp_path / "helper.py").write_text(f"SCALE = {scale}")
        command = [sys.executable, "-c", script, *without_the_file]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.strip()

    assert [result(2), result(3), result(3), result(4, "as on a worker")] == ["2 0", "3 0", "3 1", "4 0"]
