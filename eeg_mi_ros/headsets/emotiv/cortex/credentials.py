"""The Cortex app's client id and secret, which come from the environment or a file only."""

import logging
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from eeg_mi_ros.headsets.source import SourceError

ID_VARIABLE, SECRET_VARIABLE = "EMOTIV_CLIENT_ID", "EMOTIV_CLIENT_SECRET"
LICENSE_VARIABLE = "EMOTIV_LICENSE"
_MOST_BYTES = 64 * 1024
# As in a shell, a comment begins at a # that follows a space and stands outside quotes.
_LINE = re.compile(r"""\s*(?:export\s+)?(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|((?:(?<!\s)#|[^#])*))""")

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Credentials:
    """What `authorize` needs. None of it shows in a `repr`."""

    client_id: str = field(repr=False)
    secret: str = field(repr=False)
    license: str = field(default="", repr=False)


def default_file() -> Path:
    """Return where the credentials are looked for if the environment has none."""
    folder = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    return Path(folder) / "eeg_mi_ros" / "cortex.env"


def load_credentials(file: str | None = None) -> Credentials:
    """Read the credentials from `file`, or else the environment, or else the default file."""
    values = dict(os.environ)
    if file is not None:
        # A user may have put the secret itself here, so the name is not repeated.
        values = _read(Path(os.path.expanduser(file)), "the file that credentials= names")
    elif not values.get(SECRET_VARIABLE) and default_file().exists():
        values |= _read(default_file(), str(default_file()))
    client_id, secret, key = (
        values.get(name, "").strip() for name in (ID_VARIABLE, SECRET_VARIABLE, LICENSE_VARIABLE)
    )
    if not (client_id and secret):
        place = "that file" if file is not None else f"the environment or in {default_file()}"
        raise SourceError(
            f"Cortex needs your app's client id and secret. Set {ID_VARIABLE} and "
            f"{SECRET_VARIABLE} in {place}."
        )
    return Credentials(client_id, secret, key)


def _read(path: Path, name: str) -> dict[str, str]:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES)
            mode = os.fstat(file.fileno()).st_mode
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "bad name"
        raise SourceError(f"cannot read {name}: {reason}. See docs/guides/headsets.md.") from None
    if os.name == "posix" and mode & 0o044:
        _logger.warning("other users can read %s; protect it with chmod 600", name)
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    matches = map(_LINE.match, content.decode(encoding, "replace").splitlines())
    return {match[1]: "".join(match.groups("")[1:]).strip("\"' \t") for match in matches if match}
