"""Ask pip's resolver whether a plain install would need a compiler anywhere: `make wheels`.

For each system it resolves twice: among that system's wheels, and among this one's with the same
requirements. A package that comes out older there has stopped making wheels for it, and pip would
try to build the newer one. It takes the network, and so is no part of the tests.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

SYSTEMS = {
    "Windows": ("win32", "AMD64", "win_amd64"),
    "Apple silicon": ("darwin", "arm64", "macosx_14_0_arm64"),
    "Intel Mac": ("darwin", "x86_64", "macosx_14_0_x86_64"),
}
HERE = ["manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"]


def requirements(platform, machine):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    system = {"sys_platform": platform, "platform_machine": machine}
    wanted = map(Requirement, project["dependencies"])
    return [f"{r.name}{r.specifier}" for r in wanted if not r.marker or r.marker.evaluate(system)]


def resolved(wanted, tags, python):
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--dry-run", "--quiet", "--ignore-installed", "--only-binary=:all:", "--report=-"]
        flags += [f"--target={folder}", f"--python-version={python}"]
        flags += [f"--platform={tag}" for tag in tags]
        command = [sys.executable, "-m", "pip", "install", *flags, *wanted]
        report = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
    found = (item["metadata"] for item in report["install"])
    return {about["name"].lower(): Version(about["version"]) for about in found}


def main():
    status = 0
    for python in sys.argv[1:] or ["3.11", "3.13"]:
        for name, (platform, machine, tag) in SYSTEMS.items():
            wanted = requirements(platform, machine)
            there, newest = resolved(wanted, [tag], python), resolved(wanted, HERE, python)
            behind = [f"{p} {there[p]}" for p in there if there[p] < newest.get(p, there[p])]
            verdict = f"bound these: {', '.join(behind)}" if behind else f"{len(there)} wheels"
            print(f"{name}, Python {python}: {verdict}", flush=True)
            status |= bool(behind)
    return status


if __name__ == "__main__":
    sys.exit(main())
