"""Remake the manual's generated pages, measured tables and figures."""

import argparse
import os
from importlib import import_module
from pathlib import Path

from docs.tools.pages import ROOT

_WORK = ROOT / "build" / "manual-work"
_PUBLIC_DATA = Path(os.environ.get("MSE_SHARED_DIR") or ROOT.parent / "shared")
# Each part is a module beside this one, with the arguments of its `remake`. Screenshots need the studies' runs.
_PARTS: dict[str, tuple[Path, ...]] = {
    "reference": (),
    "diagrams": (),
    "tutorial": (_WORK / "tutorial",),
    "studies": (_WORK / "studies",),
    "screenshots": (_WORK / "studies" / "sept-iles",),
    "gulf": (_PUBLIC_DATA / "data", _WORK / "gulf"),
    "calibration": (_PUBLIC_DATA / "reference" / "ram",),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m docs.tools", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)}; by default all")
    names = parser.parse_args().parts or list(_PARTS)
    if unknown := [name for name in names if name not in _PARTS]:
        parser.error(f"there is no part '{unknown[0]}'")
    for name in names:
        absent = [path for path in _PARTS[name] if not path.is_relative_to(_WORK) and not path.is_dir()]
        if absent:
            print(f"Skipped {name}: {absent[0]} is absent. See docs/validation/public-data.md.")
            continue
        print(f"Remaking {name}")
        import_module(f"docs.tools.{name}").remake(*_PARTS[name])


if __name__ == "__main__":
    main()
