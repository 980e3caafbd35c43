"""What the `corecoda` command shows of a run, on a terminal and in a pipe."""

import io
import os
import re
import select
import signal
import subprocess
import sys
import termios

import pyte
import pytest
from snakemake.cli import get_argument_parser

from fetch.centre import Centre
from fetch.test_workflow import SMALL, stock
from scripts.runner.messages import closing_message
from scripts.runner.terminal.failure import Failure
from scripts.runner.terminal.launch import OWN_OUTPUT
from scripts.runner.terminal.progress import RunProgress
from scripts.runner.terminal.views import Lines, describe
from workflows import ROOT, Study, local_study, rules_run


class Terminal:
    """The command in a pseudo-terminal, and the screen that a user would see."""

    def __init__(self, study, *arguments):
        self.fd, self.far_end = os.openpty()
        termios.tcsetwinsize(self.fd, (40, 100))
        self.modes, self.screen = termios.tcgetattr(self.far_end), pyte.Screen(100, 40)
        self.stream = pyte.ByteStream(self.screen)
        self.process = subprocess.Popen(
            [sys.executable, "-m", "corecoda.cli", *study.command(*arguments)[5:]],
            cwd=study.folder,
            env=os.environ | {"TERM": "xterm", "PYTHONPATH": str(ROOT / "lib"), "PYTHONUTF8": "1"},
            preexec_fn=self._take_terminal,
        )

    def _take_terminal(self):
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.login_tty(self.far_end)

    def frames(self):
        """The screen after each burst of output, until the command has ended."""
        while True:
            ended = self.process.poll() is not None
            while select.select([self.fd], [], [], 0.03)[0]:
                self.stream.feed(os.read(self.fd, 65536))
            yield "\n".join(line.rstrip() for line in self.screen.display).rstrip()
            if ended:
                return


@pytest.mark.slow
def test_the_bars_move_and_ctrl_c_leaves_the_terminal_clean(tmp_path, request):
    centre = Centre()
    request.addfinalizer(centre.close)
    stock(centre, [7.8] * 5)
    centre.delay_s = 0.2
    sources = {"events": "catalog", "stations": "inventory", "waveforms": "source"}
    study = Study(tmp_path, SMALL | {block: {key: centre.url} for block, key in sources.items()})
    study.settings["fdsn"] = {"connections": 1}
    terminal, rows = Terminal(study, "download"), {}
    request.addfinalizer(terminal.process.kill)
    for frame in terminal.frames():
        if row := re.search(r"download +\S+ (\d)/5 .*", frame):
            if row[1] == "2" and "2" not in rows:
                os.write(terminal.fd, b"\x03")
            rows.setdefault(row[1], row[0])
    assert {"0", "1", "2"} <= rows.keys(), frame
    assert re.search(r"\d\d:\d\d left, [\d.]+ kB at [\d.]+ kB/s", rows["1"])
    assert "Waveforms: 5 events" in frame and len(re.findall(r"✓ fetch +━+ 3/3 done", frame)) == 1
    assert frame.endswith("\ncorecoda: the run was stopped; run the same command again to go on")
    assert "Traceback" not in frame and "KeyboardInterrupt" not in frame
    assert "failed" not in frame and "✗" not in frame
    cursor = terminal.screen.cursor
    assert (cursor.hidden, cursor.x, cursor.y) == (False, 0, frame.count("\n") + 1)
    assert cursor.attrs.fg == "default" and termios.tcgetattr(terminal.far_end) == terminal.modes
    assert terminal.process.returncode == 1

    old = set(study.output.glob("waveforms/*/*.mseed"))
    centre.delay_s, printed = 0, study.corecoda("download")
    new = set(study.output.glob("waveforms/*/*.mseed")) - old
    assert f", {sum(path.stat().st_size for path in new) / 1000:.1f} kB at " in printed


@pytest.mark.slow
def test_a_failure_ends_with_its_cause_once_and_warnings_stay(tmp_path):
    study = local_study(tmp_path, events=1, preprocess={"response": "remove"})
    with (tmp_path / "stations.csv").open("a") as stream:
        stream.write("XX,F,,LHZ,,\n")
    printed = study.corecoda(study.target("quality.csv"), study.target("stack.h5"), fails=True)
    assert "line 7: no station code or position" in printed
    assert printed.count("5 × no response (give stations.responses") == 1
    assert printed.splitlines()[-1].startswith("corecoda: no event has two usable stations")
    assert "its log is out/logs/stack/15-50s.log" in printed and "CalledProcess" not in printed
    assert "CalledProcessError" in next(tmp_path.glob(".snakemake/log/*")).read_text()
    unknown = study.corecoda("no_such_target", fails=True)
    assert unknown.count("no_such_target is no target; the targets are all, ") == 1


@pytest.mark.slow
def test_a_dry_run_and_verbose_keep_snakemakes_own_output(tmp_path):
    def lines(printed):
        return [
            line for line in printed.splitlines() if not re.search(r"\d\d:\d\d| ID:|Command", line)
        ]

    study, target = Study(tmp_path), "out/events.csv"
    assert lines(study.corecoda(target, "-n")) == lines(study.run(target, "-n"))
    assert rules_run(study.corecoda(target, "--verbose")) == ["catalog"]
    assert set(OWN_OUTPUT) <= vars(get_argument_parser().parse_args([])).keys()


@pytest.mark.parametrize(
    ("death", "advice"),
    [("died with <Signals.SIGKILL: 9>.", "memory"), ("died with <Signals.SIGSEGV: 11>.", "SEGV")],
)
def test_a_job_that_died_without_a_word_is_explained(death, advice):
    failure = Failure()
    for _ in range(2):
        failure.note(f"RuleException:\nCalledProcessError in file x, line 1:\nCommand 'y' {death}")
    failure.note("WorkflowError:\nAt least one job did not complete successfully.")
    (line,) = failure.ending()
    assert line.startswith("corecoda: ") and advice in line


def steady_run(jobs, job_s):
    """Two cores work through one stage and then the next. Yields the progress and the time."""
    progress, rules = RunProgress(), ["preprocess"] * jobs + ["correlate"] * jobs
    progress.expect({rule: (f"../scripts/{rule}/run.py", jobs) for rule in rules})
    for step in range(jobs + 1):
        for job in (2 * step, 2 * step + 1):
            if step:
                progress.finish(job - 2, step * job_s)
            if step < jobs:
                progress.start(job, rules[job], [], step * job_s)
        yield progress, step * job_s


def test_the_time_left_is_that_which_a_steady_run_then_takes():
    for progress, now_s in steady_run(100, 3.0):
        first, second = progress.stages
        if 0 < now_s < 150:
            assert progress.left_s(first, now_s + 1) == pytest.approx(149 - now_s)
            assert progress.left_s(second, now_s) is None
        if now_s == 210:
            states = [describe(progress, stage, now_s) for stage in progress.stages]
    assert states == ["done in 02:30", "01:30 left"]


@pytest.mark.parametrize(("minutes", "fewest", "most"), [(0.5, 2, 2), (10, 6, 10), (600, 60, 80)])
def test_a_pipe_gets_a_line_for_each_stage_and_few_in_between(minutes, fewest, most):
    stream = io.StringIO()
    lines = Lines(stream, 0.0)
    for progress, now_s in steady_run(1000, minutes * 0.06):
        lines.show(progress, now_s)
    assert fewest <= stream.getvalue().count("\n") <= most
    assert stream.getvalue().count("1000 jobs done in") == 2


def test_the_summary_has_each_components_residuals_but_none_that_are_stale(tmp_path):
    folders, current = ["15-50s", "15-50s/RR"], {tmp_path / "index.html"}
    for folder, residual_s in zip(folders, (1.234, -0.5), strict=True):
        tally, table = (
            tmp_path / "work" / folder / "tally.json",
            tmp_path / folder / "residuals.csv",
        )
        for path in (tally, table):
            path.parent.mkdir(parents=True)
        tally.write_text("{}")
        table.write_text(
            "phase,distance_deg,residual_s,uncertainty_s,status\n"
            f"PcP,5,9,9,ok\nPcP,,{residual_s},0.456,ok\nScS,,7,7,weak\n"
        )
        current |= {tally, table}
    text = closing_message(tmp_path, folders, current.__contains__, False, False)
    assert re.search(r"(?s)15-50s: .*PcP +\+1.23 ± 0.46 s.*15-50s/RR: .*PcP +-0.50 ± 0.46 s", text)
    assert "ScS  weak" in text and "9.00" not in text and text.endswith(f"{tmp_path}/index.html")
    current.remove(table)
    assert "-0.50" not in closing_message(tmp_path, folders, current.__contains__, False, False)
