"""Random numbers that are the same compiled or not: Park and Miller's generator, which never overflows."""

from mbmh_opt.runtime.jit import kernel_step


@kernel_step
def draw(seed: int, choices: int) -> tuple[int, int]:
    """The next seed, and a number below `choices`."""
    seed = seed * 48271 % 2147483647
    return seed, seed * choices >> 31
