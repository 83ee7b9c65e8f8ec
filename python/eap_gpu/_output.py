"""What leaves Python: files that are written whole or not at all, and the report."""

import html
import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]


class Report:
    """An interactive HTML page about a clustering, made by ``ExtendedAffinityPropagation.report``.

    The page is one file, and needs no network. A notebook shows it when it is the last value of a
    cell.

    Attributes
    ----------
    html : str
        The source of the page.

    See Also
    --------
    ExtendedAffinityPropagation.report : Make the page for a fitted estimator.

    Examples
    --------
    >>> from eap_gpu import ExtendedAffinityPropagation
    >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
    >>> report = ExtendedAffinityPropagation().fit(X).report()
    >>> "<html" in report.html
    True
    >>> report.save("report.html")
    """

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, path: FilePath) -> None:
        """Save the page as a file that any browser can open.

        Parameters
        ----------
        path : str or path-like
            The file to write. If writing fails, an existing file is left as it was.
        """
        write_whole(path, self.html)

    def _repr_html_(self) -> str:
        # The frame keeps the page's script and styles away from the notebook's.
        return (
            '<iframe title="Clustering report" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 800px; border: 0" srcdoc="{html.escape(self.html)}"></iframe>'
        )


def write_whole(path: FilePath, text: str) -> None:
    """Writes beside the file and renames, so that a failure leaves what was there."""
    contents, given = text.encode(), Path(path)
    if given.exists() and not given.is_file():
        # A pipe or a device must not be replaced.
        given.write_bytes(contents)
        return
    target = given.resolve()
    draft = target.with_name(f".eap-gpu-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
