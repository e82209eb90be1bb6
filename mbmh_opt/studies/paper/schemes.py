"""The paper's own kind of run. A worker imports this file, so it loads no table or figure."""

from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.built_in import BuiltIn
from mbmh_opt.runner.task import Interim, Task


class CliqueCount(BuiltIn):
    """The cliques that the paper's Algorithm 1 builds at the option `q`, as the statistic `cliques`."""

    def _answer(self, task: Task, interim: Interim) -> Run:
        from mbmh_opt.solving.cliques import cliques_visited

        return Run(Solution(stats={"cliques": sum(cliques_visited(task.instance, self.options["q"]))}))
