"""One target under libFuzzer: `python -m fuzz.harness TARGET FOLDER SECONDS SEED`.

A target is a module with `seeds()`, `mutate(data, random)`, `check(data, scratch)`, a dictionary
of `WORDS`, and the length of its `LONGEST` input.
"""

import os
import re
import signal
import sys
import traceback
import warnings
import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from random import Random
from types import ModuleType

import atheris

from fuzz import ROOT

CPU_SECONDS = 20  # for one input; libFuzzer's own timeout catches a hang outside Python
_UNGUIDED = re.compile("families|engine|analysis|plan/rule")  # numba cannot compile guided code


class Hang(BaseException):
    """One input has used up its processor time."""


def _hang(*_: object) -> None:
    raise Hang(f"no answer in {CPU_SECONDS} s")


def _keep(error: BaseException, data: bytes, findings: Path) -> None:
    """Keep the shortest input for each kind of error at each line, and let fuzzing go on."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.name != "_hang"]
    frame = [f for f in frames if f.filename.startswith(str(ROOT))][-1]
    place = f"{type(error).__name__} at {Path(frame.filename).relative_to(ROOT)}:{frame.lineno}"
    path = findings / f"{zlib.crc32(place.encode()):08x}.input"
    if not path.exists() or len(data) < path.stat().st_size:
        path.write_bytes(data)
        report = f"{place}: {ascii(str(error))[:200]}\n{''.join(traceback.format_exception(error))}"
        path.with_suffix(".txt").write_text(report, errors="backslashreplace")


def _prepare(target: ModuleType, folder: Path) -> list[str]:
    corpus, dictionary = folder / "corpus", folder / "dictionary"
    if not corpus.exists():
        corpus.mkdir()
        for number, seed in enumerate(target.seeds()):
            (corpus / f"seed-{number}").write_bytes(seed)
    spelt = ("".join(f"\\x{byte:02x}" for byte in word.encode()[:60]) for word in target.WORDS)
    dictionary.write_text("".join(f'"{word}"\n' for word in spelt if word))
    return [str(corpus), f"-dict={dictionary}", f"-artifact_prefix={folder}/findings/"]


def run(name: str, folder: Path, seconds: int, seed: int) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    unguided = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in ROOT.glob("sprt/**/*.py")
        if _UNGUIDED.match(path.relative_to(ROOT / "sprt").as_posix())
        or re.search(r"numba|sprt\.compiling", path.read_text())
    ]
    with atheris.instrument_imports(["sprt"], unguided, enable_loader_override=False):
        target = import_module(f"fuzz.{name}")
    counter, executions = os.open(folder / "executions", os.O_WRONLY | os.O_CREAT), 0

    def execute(data: bytes) -> None:
        nonlocal executions
        executions += 1
        os.pwrite(counter, b"%d" % executions, 0)  # libFuzzer leaves without unwinding
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.simplefilter("error", RuntimeWarning)
                target.check(data, folder)
        except (Exception, Hang) as error:
            _keep(error, data, folder / "findings")
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    def mutate(data: bytes, longest: int, seed: int) -> bytes:
        random = Random(seed)
        if random.random() < 0.8:
            with suppress(ValueError):  # raw mutation has left no structure to work on
                return target.mutate(data, random)[:longest]
        return atheris.Mutate(data, longest)

    signal.signal(signal.SIGPROF, _hang)
    limits = ["-timeout=90", "-rss_limit_mb=2560", f"-max_len={target.LONGEST}", "-len_control=0"]
    flags = [*_prepare(target, folder), *limits, f"-max_total_time={seconds}", f"-seed={seed}"]
    atheris.Setup([sys.argv[0], *flags], execute, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    run(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
