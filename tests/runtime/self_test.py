"""Makes this folder a package of kernels that compiles in a moment."""

from mbmh_opt.runtime.jit import kernel


@kernel
def doubled(number):
    return 2 * number


def answers_are_right():
    return doubled(2) == 4
