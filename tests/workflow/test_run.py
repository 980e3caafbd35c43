"""Which Python ./run chooses, among stand-ins that install nothing."""

import re
import shutil
import subprocess
import sys

import pytest

from workflows import ROOT

# It answers `-c` as a Python of that version and build would, and `-m venv` with a stand-in venv.
PYTHON = """#!/bin/sh
if [ "$1" = -c ]; then
    code=$2
    shift 2
    exec '{real}' -I -c "import sys, sysconfig; {build}; sys.version_info = {version}
$code" "$@"
fi
mkdir -p "$4/bin"
echo '{name}' >"$4/made_by"
printf '#!/bin/sh\\n[ "$1" = -c ] && dirname "$0"\\nexit 0\\n' >"$4/bin/python"
chmod +x "$4/bin/python"
"""
BUILDS = {
    "": "sysconfig.get_config_var = {}.get",
    "free-threaded": "sysconfig.get_config_var = dict(Py_GIL_DISABLED=1).get",
    "pypy": "sys.implementation.name = 'pypy'",
    "no-venv": "sys.modules['ensurepip'] = None",
}


@pytest.fixture
def run(tmp_path):
    """`./run true` in a new checkout, with only the given Pythons on PATH."""
    checkout, tools = tmp_path / "my checkout", tmp_path / "my tools"
    shutil.copytree(ROOT / "envs", checkout / "envs")
    shutil.copy(ROOT / "run", checkout)
    tools.mkdir()
    for tool in ("bash", "cat", "chmod", "cksum", "dirname", "mkdir", "true"):
        (tools / tool).symlink_to(shutil.which(tool))

    def started(pythons, named=None):
        for name, kind in pythons.items():
            number, _, build = kind.partition(" ")
            version = (*map(int, number.split(".")), 0)
            text = PYTHON.format(
                real=sys.executable, build=BUILDS[build], version=version, name=name
            )
            (tools / name).write_text(text)
            (tools / name).chmod(0o755)
        environment = {"PATH": str(tools)} | ({"PYTHON": str(tools / named)} if named else {})
        command = [checkout / "run", "true"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        made_by = checkout / ".venv" / "made_by"
        done.chosen = made_by.read_text().strip() if made_by.exists() else None
        return done

    return started


@pytest.mark.parametrize(
    ("pythons", "named", "chosen"),
    [
        ({"python3": "3.11", "python3.13": "3.13"}, None, "python3"),
        ({"python3": "3.14", "python3.12": "3.12", "python3.11": "3.11"}, None, "python3.12"),
        ({"python3": "3.9", "python3.15": "3.15", "python3.13": "3.13"}, None, "python3.13"),
        ({"python3": "3.13 free-threaded", "python": "3.12"}, None, "python"),
        ({"python3": "3.12 no-venv", "python3.11": "3.11"}, None, "python3.11"),
        ({"python3": "3.12", "mine": "3.14"}, "mine", "mine"),
        ({"python3": "3.12", "mine": "2.7"}, "mine", "python3"),
    ],
)
def test_a_python_with_wheels_is_chosen_unless_the_user_names_another(run, pythons, named, chosen):
    done = run(pythons, named)
    assert (done.returncode, done.chosen) == (0, chosen), done.stderr


@pytest.mark.parametrize("only", [None, "3.1", "3.10", "3.14", "3.15", "3.11 pypy", "3.12 no-venv"])
def test_without_one_a_single_line_says_what_to_install(run, only):
    done = run({"python3": only} if only else {})
    assert (done.returncode, done.chosen) == (2, None)
    (line,) = done.stderr.splitlines()
    assert "Python 3.11 to 3.13" in line and "brew install python@3.13" in line


def test_an_environment_that_is_installed_needs_no_python_on_path(run):
    assert "Installing" in run({"python3": "3.12"}).stderr
    again = run({"python3": "3.15"})
    assert (again.returncode, again.stderr) == (0, "")


def test_the_manual_names_the_versions_that_run_takes():
    (listed,) = re.findall(r'(?m)^versions="(.*)"$', (ROOT / "run").read_text())
    *older, newest = sorted(listed.split())
    for page in ("README.md", "docs/architecture.md"):
        assert f"{', '.join(older)} or {newest}" in (ROOT / page).read_text(encoding="utf-8")
