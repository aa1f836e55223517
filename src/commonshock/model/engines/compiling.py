"""How kernels are compiled.

Numba renews a cached kernel only when the kernel's own file changes. So a kernel calls nothing, and uses no
constant, from another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(*, reorder: bool = False) -> Callable[[Function], Function]:
    """Compiled on first use, and cached beside the source or else in the user's cache folder.

    `reorder` lets the compiler add in any order, without which a sum does not vectorise, and multiply and add in
    one step.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["fastmath"] = {"reassoc", "nsz", "contract"} if reorder else False

    def compiled(function: Function) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither folder can be written to
            return numba.njit(**options)(function)

    return compiled
