"""Every public name has a docstring that matches its signature, and whose examples run."""

import dataclasses
import doctest
import inspect
import re
import typing

import matplotlib.pyplot as plt
import pytest

import nlscert as nls
from nlscert._api.certify import ErrorBounds
from nlscert._api.states import FreeState, StationaryState
from nlscert._api.stationary import Eigenstates, Modes
from nlscert._passes.progress import Progress
from nlscert._plot.animation import Animation
from nlscert._problem.link import Link
from nlscert._problem_files.problem_file import ProblemFile
from nlscert._result.observables import Observable
from nlscert._result.power_spectrum import PowerSpectrum
from nlscert._result.report import ErrorReport
from nlscert._result.spectrogram import Spectrogram
from nlscert._result.vortices import Vortices
from nlscert._schemes.relaxation.time_discrete import TimeDiscreteEstimate
from nlscert._study.convergence import Study
from nlscert._study.ensemble_result import Coherence, Ensemble
from nlscert._study.sweep_table import Sweep

# The package makes these itself, so they have attributes in the place of parameters.
RETURNED = (
    *(Animation, Coherence, Eigenstates, Ensemble, ErrorBounds, ErrorReport, FreeState, Link),
    *(Modes, Observable, PowerSpectrum, ProblemFile, Progress, nls.Solution, Spectrogram),
    *(StationaryState, Study, Sweep, TimeDiscreteEstimate, Vortices),
)
EXPORTED = {name: getattr(nls, name) for name in nls.__all__}
NAMES = EXPORTED | {kind.__name__: kind for kind in RETURNED}
CLASSES = {name: each for name, each in NAMES.items() if inspect.isclass(each)}


def own_bases(kind):
    return [base for base in kind.__mro__ if base.__module__.startswith("nlscert.")]


def members(kind):
    """Its public methods and properties, each by the class that defines it."""
    names = {name for base in own_bases(kind) for name in vars(base)}
    for name in sorted(n for n in names if n[0] != "_" or n in ("__call__", "__mul__")):
        member = getattr(kind, name)
        if inspect.isroutine(member) or isinstance(member, property):
            yield getattr(member, "fget", member).__qualname__, member


MEMBERS = dict(pair for kind in CLASSES.values() for pair in members(kind))
PUBLIC = NAMES | MEMBERS
CALLED = {
    name: each
    for name, each in PUBLIC.items()
    if callable(each) and each not in (*RETURNED, nls.AccuracyWarning)
}


def text_of(target):
    """Its own, and not one that it inherits."""
    return inspect.cleandoc(target.__doc__ or "")


def sections(target):
    parts = re.split(r"^(\w+)\n-{3,}\n", text_of(target), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(target, section):
    """The stated type of each name in a section."""
    heads = re.findall(r"^(\S.*?) : (.+)\n {4}\S", sections(target).get(section, ""), re.MULTILINE)
    return {name: kind for names, kind in heads for name in names.split(", ")}


def parameters(target):
    found = inspect.signature(target).parameters.values()
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return {stars.get(p.kind, "") + p.name: p.default for p in found if p.name != "self"}


def attributes(kind):
    """The fields, the constants, and what a constructor assigns."""
    names = {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for base in own_bases(kind):
        names |= {n for n, v in vars(base).items() if isinstance(v, int | float | str)}
        if "__init__" in vars(base) and not dataclasses.is_dataclass(base):
            targets = re.findall(r"^ +(self\..*?) = ", inspect.getsource(base.__init__), re.M)
            names |= set(re.findall(r"self\.(\w+)", " ".join(targets)))
    return {name for name in names if name[0] != "_"}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_starts_with_a_summary_of_one_line(name):
    summary = text_of(PUBLIC[name]).split("\n\n")[0]
    assert summary.endswith(".") and "\n" not in summary


@pytest.mark.parametrize("name", CALLED)
def test_its_parameters_are_those_of_its_signature(name):
    stated, actual = entries(CALLED[name], "Parameters"), parameters(CALLED[name])
    assert list(stated) == list(actual)
    for parameter, default in actual.items():
        _, has_default, value = stated[parameter].partition(", default ")
        if has_default:
            assert eval(value) == default, parameter
        elif stated[parameter].endswith("optional"):
            assert default is None or default == (), parameter
        else:
            assert default is inspect.Parameter.empty, parameter


@pytest.mark.parametrize("name", [n for n, each in CALLED.items() if inspect.isroutine(each)])
def test_it_says_what_it_returns(name):
    returns = inspect.signature(CALLED[name]).return_annotation not in (None, "None")
    assert ("Returns" in sections(CALLED[name])) == returns


@pytest.mark.parametrize("name", [n for n, each in EXPORTED.items() if inspect.isfunction(each)])
def test_the_class_that_it_returns_is_among_those_checked(name):
    assert typing.get_type_hints(EXPORTED[name])["return"] in (*CLASSES.values(), typing.Any)


@pytest.mark.parametrize("name", CLASSES)
def test_its_attributes_are_described(name):
    kind = CLASSES[name]
    listed = {each for base in own_bases(kind) for each in entries(base, "Attributes")}
    given = {each.lstrip("*") for base in own_bases(kind) for each in entries(base, "Parameters")}
    assert listed <= attributes(kind) <= listed | given


@pytest.mark.parametrize(
    "name", [*EXPORTED, *(n for n in CALLED if n in MEMBERS and parameters(CALLED[n]))]
)
def test_its_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, report = sections(PUBLIC[name])["Examples"], []
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(examples, out=report.append)
    plt.close("all")
    assert attempted and not failed, "".join(report)
