"""`nfsweep run`: Snakemake, on the packaged workflow."""

import argparse
import gc
import json
import os
import re
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from nfsweep._cli.project import WORKFLOW
from nfsweep._errors import InputError

# The workflow has a lock of its own, which a killed run does not leave behind.
_OPTIONS = ["--nolock", "--rerun-incomplete", "--snakefile", str(WORKFLOW / "Snakefile")]
_TARGET = re.compile(r"all|findings|results[/\\].*(?<!\.yaml)(?<!\.yml)")
_SLURM = "workflow/profiles/slurm"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [CONFIG | findings] [Snakemake's options]"
    parser.add_argument("CONFIG", nargs="?", help="a YAML config (default: the paper's)")
    _own_options(parser)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = (
        "Only missing cases are computed. After a crash, the same command goes on.\n\n"
        "examples:\n"
        "  nfsweep run                              reproduce the paper\n"
        "  nfsweep run findings                     study what its result means\n"
        "  nfsweep run mine.yaml --cores 8          a sweep of your own (default: all cores)\n"
        "  nfsweep run mine.yaml --dry-run          list the jobs\n"
        "  nfsweep run mine.yaml --profile slurm    submit the batches to Slurm"
    )


def run(arguments: argparse.Namespace) -> None:
    gc.set_threshold(100_000)  # Collecting while libraries load frees nothing, and is slow.
    from snakemake import cli
    from snakemake.exceptions import print_exception

    _find_a_cache_folder()
    if os.name == "nt" and find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "Snakemake cannot start on Windows beside its Slurm plugin, which nfsweep does not "
            "need here; remove it: pip uninstall snakemake-executor-plugin-slurm"
        )
    try:
        own, words = _own_options().parse_known_args(arguments.words)
        parser, options = cli.parse_args([*_with_packaged_profile(words), *_OPTIONS])
        _take_config(options)
        if own.force_measure:
            names = " ".join(own.force_measure).replace(",", " ").split()
            options.config = [*(options.config or []), f"force={json.dumps(names)}"]
        if options.quiet is None and not options.dryrun:
            options.quiet = cli.parse_quietness(["reason", "host"])
        if options.cores is None and options.jobs is None and options.executor in (None, "local"):
            from nfsweep._sums.threads import usable_cpus

            options.cores = usable_cpus()
        succeeded = cli.args_to_api(options, parser)
    except InputError:
        raise
    except Exception as error:
        print_exception(error)
        succeeded = False
    sys.exit(0 if succeeded else 1)


def _own_options(parser: argparse.ArgumentParser | None = None) -> argparse.ArgumentParser:
    parser = parser or argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument(
        "--force-measure",
        action="append",
        metavar="NAME",
        help="compute this measure or function again; separate several with commas",
    )
    return parser


def _find_a_cache_folder() -> None:
    """Snakemake needs one, and a cluster's home may be read-only."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    try:
        (usual / "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual / "snakemake").close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())


def _with_packaged_profile(words: list[str]) -> list[str]:
    """Let `--profile slurm` find the packaged profile, unless the user has one of that name."""
    from snakemake.cli import get_profile_dir

    words = [
        p
        for word in words
        for p in (word.split("=", 1) if word.startswith("--profile=") else [word])
    ]
    for at, word in enumerate(words[1:], 1):
        named = words[at - 1] == "--profile" and word.rstrip("/") in ("slurm", _SLURM)
        if named and not get_profile_dir(word):
            if not find_spec("snakemake_executor_plugin_slurm"):
                raise InputError("Slurm needs Linux: give this command on the cluster's login node")
            words[at] = str(WORKFLOW / _SLURM)
    return words


def _take_config(options: argparse.Namespace) -> None:
    """Hand the config's path to the workflow, past Snakemake's reader, which knows only UTF-8."""
    given = [word for word in options.targets if not _TARGET.fullmatch(word)]
    files = [*given, *(options.configfile or [])]
    if len(files) > 1:
        raise InputError(f"give one config file, not {' and '.join(map(str, files))}")
    options.targets = [Path(word).as_posix() for word in options.targets if word not in given]
    options.configfile = []
    if files:
        path = quote(str(Path(files[0]).absolute()))
        options.config = [*(options.config or []), f"config_path={path}"]
