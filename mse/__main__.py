import sys
from pathlib import Path

from mse.cli import main

if __name__ == "__main__":
    # `python -m` puts the working folder first on the path, which the `mse` command does not.
    if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
        del sys.path[0]
    main()
