"""Pictures of a layout and its routes: on matplotlib axes, in a file, or as a page to explore."""

from mbmh_opt.report.layout.plotting import check_plot_path, draw_layout, plot, plot_solution

__all__ = ["check_plot_path", "draw_layout", "plot", "plot_solution"]
