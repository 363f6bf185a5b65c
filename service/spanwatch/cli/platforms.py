"""What cannot run on this kind of computer, said in plain words in place of a failed import."""

import platform
import sys

from spanwatch.errors import InputError

_USE_INSTEAD = "Use 64-bit Linux, on x86-64 or ARM."


def _has_only_drivers() -> bool:
    """As the markers in pyproject.toml decide. A 32-bit system on a 64-bit kernel gives the kernel's name."""
    return "armv" in platform.machine() or (platform.machine() == "aarch64" and sys.maxsize < 2**32)


def require_gateway_platform() -> None:
    if platform.system() == "Windows":
        raise InputError(f"The gateway does not run on Windows. {_USE_INSTEAD}")
    if _has_only_drivers():
        raise InputError(f"The gateway does not run on 32-bit ARM, where only `spanwatch driver` does. {_USE_INSTEAD}")


def why_missing(module: str | None) -> str | None:
    """None where the platform is no explanation."""
    if platform.system() == "Windows":
        return f"This command needs {module}, which is missing on Windows. {_USE_INSTEAD}"
    if _has_only_drivers():
        return (
            f"This command needs {module}, which is not installed. "
            f"On 32-bit ARM only the drivers epson, openeew and shake run. {_USE_INSTEAD}"
        )
    return None
