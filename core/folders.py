"""Where gravfit keeps what it can make or fetch again."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """A folder private to this user, because the caches unpickle what they find in it."""
    root = Path(os.environ.get("GRAVFIT_CACHE_DIR") or platformdirs.user_cache_dir("gravfit"))
    folder = root / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.chmod(0o700)
    return folder
