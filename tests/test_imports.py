from graphlib import TopologicalSorter

import grimp


def test_no_files_import_each_other():
    """Imports inside functions count too. A cycle raises an error that lists its files."""
    graph = grimp.build_graph("mbmh_opt", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("mbmh_opt.runtime.machine_code") < order.index("mbmh_opt.runtime.jit")
