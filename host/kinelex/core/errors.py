"""The one error type that users see."""

import sys


class KinelexError(Exception):
    """A fault that the user can mend. Its text is one line: the cause, then the remedy."""


class KernelError(KinelexError):
    """A kernel file steps outside the dialect, or a model outside what its kernel can hold."""

    def __str__(self) -> str:
        return (
            f"The band's kernels cannot be built: {super().__str__()}. "
            "Use a model of the usual size, or correct that kernel."
        )


def about_file(error: OSError, name: str = "") -> str:
    """The line for a file that the system refused. `name` serves where the error names none."""
    place = f"{error.filename or name}: " if error.filename or name else ""
    remedy = "Check the path, its rights and the disk."
    if isinstance(error, PermissionError) and sys.platform == "win32":
        remedy = f"If it is open in Excel or another program, close it there. Else {remedy.lower()}"
    return f"{place}{str(error.strerror or error).rstrip('.')}. {remedy}"
