"""What the estimators share."""

import os
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from sklearn.utils import check_random_state

from . import _native

Backend: TypeAlias = Literal["auto", "cpu", "gpu", "reference"]
Search: TypeAlias = Literal["auto", "exact", "approximate"]
Storage: TypeAlias = Literal["auto", "dense", "sparse"]
RandomState: TypeAlias = int | np.random.RandomState | None

# The names in Python that are not simply a flag's name with underscores.
_NAMES = {
    "-p": "preference_quantile",
    "-q": "link_quantile",
    "--delta": "separation_quantile",
    "eap-gpu tune": "eap_gpu.tune",
}

# Mesa would print errors of its own while we look for a GPU.
os.environ.update(_native.quiet_driver_settings())


class LazyAttributes:
    """For an estimator that computes some attributes on first use, from what it keeps in ``_fitted``."""

    # Attributes that can take a look at every pair of points.
    _costly: ClassVar[Collection[str]]

    def __dir__(self) -> list[str]:
        # Whatever is listed here gets evaluated when a notebook shows the estimator.
        return [name for name in object.__dir__(self) if name not in self._costly and hasattr(self, name)]

    def __sklearn_is_fitted__(self) -> bool:
        return "_fitted" in vars(self)

    @contextmanager
    def _refitting(self) -> Iterator[None]:
        """Drops an earlier fit, and brings it back whole if the new one fails or is interrupted."""
        earlier = dict(vars(self))
        try:
            for name in earlier:
                if name == "_fitted" or (name.endswith("_") and not name.startswith("_")):
                    delattr(self, name)
            yield
        except BaseException:
            self.__dict__ = earlier
            raise


def seed(random_state: RandomState) -> int:
    """A whole number is itself the seed, so that it means what ``--seed`` does."""
    if isinstance(random_state, Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31 - 1))


def threads() -> int | None:
    """The limit that joblib gives its workers, and that users give scikit-learn."""
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(int(limit), os.cpu_count() or 1) or None if limit.isdecimal() else None


def warn(
    summary: dict[str, Any],
    categories: dict[str, type[Warning] | None],
    other: type[Warning] | None,
    stacklevel: int = 3,
) -> None:
    """Passes the library's warnings to the caller of our caller. A category of ``None`` keeps one silent."""
    for warning, message in summary["warnings"]:
        if category := categories.get(warning["kind"], other):
            warnings.warn(_with_python_names(message), category, stacklevel=stacklevel)


def _with_python_names(message: str) -> str:
    """Rewrites each flag that a message quotes as the argument: `--within 0.05` becomes `within=0.05`."""

    def argument(quoted: re.Match[str]) -> str:
        flag, value = quoted.groups()
        name = _NAMES.get(flag) or flag.removeprefix("--").replace("-", "_")
        return f"`{name}={value}`" if value else f"`{name}`"

    return re.sub(r"`(eap-gpu \w+|-[\w-]+)(?: ([^`]+))?`", argument, message)
