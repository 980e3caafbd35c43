"""A Snakemake logger plugin that tells a Watcher what happens.

snakemake-logger-plugin-rich has a bar for each rule, but no time left and no bytes. It also prints
every job, and does not hold back what the jobs print.
"""

import logging
from pathlib import Path
from types import ModuleType
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent, logger_plugin_module_prefix
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from scripts.runner.terminal.watcher import Watcher

NAME = "corecoda"


def register_plugin(watcher: Watcher) -> str:
    """Returns the name to give as --logger."""

    class LogHandler(LogHandlerBase):
        writes_to_stream = has_filter = has_formatter = True
        writes_to_file = needs_rulegraph = False

        def emit(self, record: logging.LogRecord) -> None:
            with watcher.lock:
                _tell(watcher, vars(record))

    module = ModuleType(logger_plugin_module_prefix + NAME)
    vars(module)["LogHandler"] = LogHandler
    LoggerPluginRegistry().register_plugin(module.__name__, module)
    return NAME


def _tell(watcher: Watcher, record: dict[str, Any]) -> None:
    """The fields `jobs_by_rule`, `notice` and `closing` come from scripts/runner/messages.py."""
    event, text = record.get("event"), str(record["msg"])
    if "jobs_by_rule" in record:
        watcher.progress.expect(record["jobs_by_rule"])
    if event == LogEvent.JOB_INFO:
        outputs = list(map(Path, record["output"]))
        watcher.progress.start(record["jobid"], record["rule_name"], outputs, record["created"])
    elif event == LogEvent.JOB_FINISHED:
        watcher.progress.finish(record["job_id"], record["created"])
    elif event == LogEvent.JOB_ERROR:
        watcher.job_failed(record["jobid"], record["rule_name"], record["log"], record["rule_msg"])
    elif record["levelno"] >= logging.ERROR:
        watcher.failure.note(text)
    elif record.get("closing"):
        watcher.closing.append((text, record["levelno"] == logging.WARNING))
    elif record["levelno"] == logging.WARNING:
        watcher.say(text, warning=True)
    elif record.get("notice") or text.startswith(("Nothing to be done", "Will exit after")):
        watcher.say(text)
    elif text.startswith("Complete log"):
        watcher.failure.full_log = text
