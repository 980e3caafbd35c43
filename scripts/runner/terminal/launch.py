"""Run Snakemake in this process, with our display in place of its account of every job."""

import io
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake.settings.enums import Quietness

from scripts.runner.terminal.logger import register_plugin
from scripts.runner.terminal.watcher import Watcher

# With any of these, Snakemake's own output stays: no job runs, or the user asked for that output.
OWN_OUTPUT = (
    *("dryrun", "touch", "lint", "unlock", "archive", "containerize", "generate_unit_tests"),
    *("dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "print_compilation"),
    *("list_rules", "list_target_rules", "list_changes", "list_input_changes", "list_untracked"),
    *("list_params_changes", "list_conda_envs", "conda_create_envs_only", "conda_cleanup_envs"),
    *("cleanup_metadata", "cleanup_shadow", "container_cleanup_images", "report", "reporter"),
    *("delete_all_output", "delete_temp_output", "edit_notebook", "draft_notebook", "no_hooks"),
    *("verbose", "debug", "debug_dag", "printshellcmds", "show_failed_logs", "logger"),
)


def run_snakemake(arguments: list[str]) -> bool:
    """Whether it succeeded."""
    try:
        parser, options = _parse(arguments)
        if not is_watched(options):
            return bool(cli.args_to_api(options, parser))
        with Watcher(colour=not options.nocolor) as watcher:
            options.logger = [register_plugin(watcher)]
            watcher.succeeded = bool(cli.args_to_api(options, parser))
        return watcher.succeeded
    except Exception as error:
        print_exception(error)
        return False


def is_watched(options: Namespace) -> bool:
    quiet = set(options.quiet or ()) - {
        Quietness.RULES
    }  # that one was in a profile of version 0.1.0
    return not quiet and not any(getattr(options, name, None) for name in OWN_OUTPUT)


def _parse(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    """The options, with those of the profiles. A watched run does not name its profiles."""
    said, options = io.StringIO(), None
    try:
        with redirect_stderr(said):
            parser, options = cli.parse_args(arguments)
    finally:
        for line in said.getvalue().splitlines():
            if not (options and is_watched(options) and line.startswith("Using")):
                print(line, file=sys.stderr)
    return parser, options
