"""A long kernel is compiled once, and other kernels call it by name.

Left to itself, numba copies every callee into each of its callers, and optimises it again at each
level. That would take almost half of the time of compiling.
"""

import sys
from typing import Any

from llvmlite import binding

# Where the code behind a symbol comes from: a module, a kernel in it, and its arguments' types.
Links = dict[str, tuple[str, str, Any]]
# A shorter kernel is copied, so that it can be inlined. So are the rays, which run faster that way.
_MOST_LINES_COPIED = 16
_known: Links = {}


def link_by_name(kernel: Any) -> None:
    function, add = kernel.py_func, kernel.add_overload
    lines = {line for _, _, line in function.__code__.co_lines()}
    is_ray = function.__module__.endswith(("._layers", ".forward", ".observations"))
    if len(lines) <= _MOST_LINES_COPIED or is_ray or function.__qualname__ != function.__name__:
        return

    def add_without_its_code(compiled: Any) -> None:
        add(compiled)
        source = function.__module__, function.__name__, tuple(compiled.signature.args)
        _known[compiled.fndesc.llvm_func_name] = source
        kernel.targetctx.remove_user_function(compiled.entry_point)
        kernel.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, libs=())

    kernel.add_overload = add_without_its_code


def links_of(compiled: Any) -> Links:
    """What a freshly compiled kernel calls by name."""
    functions = compiled.library._final_module.functions
    return {f.name: _known[f.name] for f in functions if f.is_declaration and f.name in _known}


def restore(links: Links) -> None:
    """Load the callees of a cached kernel, or compile them. Their symbols may have changed."""
    for symbol, (module, name, types) in links.items():
        if symbol not in _known:
            kernel = getattr(sys.modules[module], name)
            kernel.compile(types)
            callee = kernel.overloads[types]
            address = callee.library.get_pointer_to_function(callee.fndesc.llvm_func_name)
            if not address:
                raise LookupError(symbol)
            binding.add_symbol(symbol, address)
            _known[symbol] = links[symbol]
