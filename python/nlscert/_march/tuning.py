"""The constants that all controllers and plans share. The others stand beside their rules."""

import math

ROUNDING = 1e-14  # relative to ‖u‖: nothing is gained by aiming below it
NEGLIGIBLE = 0.1  # of an error or a budget: a part so small needs no care
SAFETY = 0.8  # the share of an allowance to aim at, so that the next try fits it too
SLACK = 2.5  # by which one step may overshoot its allowance; the others make up for it
SPACE_SHARE = 0.4  # of a step's allowance; steps are cheaper to change than meshes
# Up to this exponent errors grow by less than their local estimates exceed them.
HARMLESS_EXPONENT = 2.5
_LARGEST_EXPONENT = 100.0  # beyond it any error is total, and a product could overflow


def growth(exponent: float) -> float:
    return math.exp(min(exponent, _LARGEST_EXPONENT))
