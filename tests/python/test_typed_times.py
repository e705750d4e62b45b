"""A time that is printed can be typed back."""

import re

import numpy as np
import pytest

import nlscert as nls
from nlscert._plot.view import View

BOX = nls.Problem(nls.Interval(0, 1), "sin(pi*x)", T=np.pi / 10)
METHOD = nls.Relaxation(3, 8, 20)


def test_a_saved_time_is_known_by_six_digits_or_more():
    solution = nls.solve(BOX, METHOD, save_at=7)
    for digits in (6, 7, 12):
        typed = [float(f"{t:.{digits}g}") for t in solution.times]
        assert solution(0.5, typed).tolist() == solution(0.5, solution.times).tolist()
    title = View(solution, None, None, None, None).moment(solution.times[-1])
    assert title == "t = 0.314159"
    for other in (0.3142, 0.31416, 0.3141591):
        with pytest.raises(ValueError, match=rf"t = {other} was not saved.* is 0\.314159\."):
            solution(0.5, other)


def test_close_times_are_printed_with_the_digits_that_tell_them_apart():
    solution = nls.solve(BOX, METHOD, save_at=[0.10000012, 0.10000031])
    with pytest.raises(ValueError, match=r"nearest saved time is 0\.1000001\."):
        solution(0.5, 0.1)
    shown = re.search(r"2 times from (\S+) to (\S+)", str(solution)).groups()
    assert solution(0.5, list(map(float, shown))).tolist() == solution(0.5, solution.times).tolist()
