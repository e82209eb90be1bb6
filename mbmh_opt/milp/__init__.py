"""The MILP formulations as solver-neutral rows, and the engines that solve them."""
